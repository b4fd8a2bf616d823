"""All that the office does with a controller."""
