"""Measurements in, advice out. It knows nothing of the tally, the storage or the line."""
