"""Taper curves: their files, the built-in ones, and tables of measured diameters."""
