"""An order's record, and the production that it takes in."""
