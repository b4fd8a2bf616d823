"""The controller, built for a board."""
