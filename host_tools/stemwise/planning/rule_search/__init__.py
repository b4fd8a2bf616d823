"""The searches for the best rule-set."""
