"""Stems, stands, markets and plans, and the arithmetic of a log."""
