"""Speech to score."""
