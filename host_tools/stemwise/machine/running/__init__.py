"""Runs a controller on this computer, and feeds it simulated stems."""
