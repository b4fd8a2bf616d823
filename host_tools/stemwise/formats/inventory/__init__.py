"""Reads an inventory. `reader` runs the stages, which the folders beside it hold."""
