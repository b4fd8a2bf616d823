"""A plan as the bytes of a job, and back."""
