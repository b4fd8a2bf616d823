"""Everything that turns a file into the model."""
