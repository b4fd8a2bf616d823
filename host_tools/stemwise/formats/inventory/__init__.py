"""Reads an inventory. `reader` runs the stages, and each other file is one of them."""
