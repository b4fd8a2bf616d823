"""Stems and stands, with their taper, bark and quality."""
