"""Where value was lost: each cut is charged with what it gave up."""
