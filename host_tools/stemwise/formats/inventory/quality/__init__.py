"""Reads the quality of each tree, or of each section of it."""
