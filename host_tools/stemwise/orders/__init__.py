"""An order of several sites: its record, and each site's share of what is left."""
