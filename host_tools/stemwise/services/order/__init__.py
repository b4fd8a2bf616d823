"""An order of several sites: plan it, update it, or simulate it."""
