"""Whole tasks, from files to files. The command and the public API both call these."""
