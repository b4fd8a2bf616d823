"""Decides which rows of an inventory are trees that count."""
