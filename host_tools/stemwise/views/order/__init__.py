"""An order of several sites, in the terminal, in HTML and as JSON."""
