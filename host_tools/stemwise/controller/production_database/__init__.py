"""The journal's way into the production database, and out again."""
