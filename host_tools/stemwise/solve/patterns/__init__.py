"""The pattern solvers: the optimal bucking of single stems, and the LP and IP over it."""
