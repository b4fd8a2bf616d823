"""An audit as a page, as terminal text and as JSON."""
