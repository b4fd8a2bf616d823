"""The market file."""
