"""The app: the office in a browser. Its routes are private, and may change in any release."""
