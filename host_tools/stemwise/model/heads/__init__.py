"""A harvester's head: its geometry, its control measurements and its calibration."""
