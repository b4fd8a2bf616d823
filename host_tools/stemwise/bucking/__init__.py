"""Grading a log and bucking a stem, in each of the office's variants."""
