"""Everything that turns the model into a file for another program."""
