"""A market: its log types, their scales and prices, and its constraints."""
