"""A module for each screen, with its tasks. They run in a worker, in the app's folder."""
