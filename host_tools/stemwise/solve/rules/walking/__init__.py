"""Evaluates rule-sets log by log, on stems that no table of runs can hold."""
