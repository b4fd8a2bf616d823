"""The LP and the IP over bucking patterns."""
