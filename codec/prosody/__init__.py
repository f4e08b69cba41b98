"""Timing, melody and loudness: to symbols and back."""
