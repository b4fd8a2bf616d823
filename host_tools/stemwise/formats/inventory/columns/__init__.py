"""Finds an inventory's header, and what each column holds."""
