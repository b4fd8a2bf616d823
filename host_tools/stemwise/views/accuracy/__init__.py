"""A head's accuracy, in the terminal and in HTML."""
