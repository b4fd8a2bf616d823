"""The searches for a rule-set: what may be tried, how it is evaluated, and the methods."""
