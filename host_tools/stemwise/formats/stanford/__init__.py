"""StanForD, the harvesters' own formats."""
