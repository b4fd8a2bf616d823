"""What holds the order on stems not yet seen: the library, the price controls and the risk."""
