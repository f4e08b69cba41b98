"""A score to symbols under a budget, and symbols back to a score."""
