"""Entropy coding, in integers."""
