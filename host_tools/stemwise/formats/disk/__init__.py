"""Files as bytes: read however they were saved, and replaced whole or not at all."""
