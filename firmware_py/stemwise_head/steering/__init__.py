"""Holds the order: the tally, and the prices that follow from it."""
