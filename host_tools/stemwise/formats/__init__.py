"""Everything that turns a file into the model, or the model into a file."""
