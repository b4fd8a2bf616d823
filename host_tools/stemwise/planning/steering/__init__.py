"""What holds the order on stems not yet seen: the book, the price controls and the risk."""
