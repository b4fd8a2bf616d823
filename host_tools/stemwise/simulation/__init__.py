"""Feeds simulated stems to a controller, or to a simulated commercial harvester."""
