"""The parts of a plan's report."""
