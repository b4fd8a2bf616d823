"""What a job has cut: as it was recorded, and as the mill will find it."""
