"""The planners: rule-set searches, the LP and IP references, and steering."""
