"""What recorded stems and logs show: the worth of a machine's cuts, and taper curves."""
