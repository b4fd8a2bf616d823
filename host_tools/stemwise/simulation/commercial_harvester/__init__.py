"""A commercial harvester computer, simulated: it knows a .pin, and writes an .hpr."""
