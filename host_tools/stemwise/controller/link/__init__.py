"""Ports, and the office's requests over them."""
