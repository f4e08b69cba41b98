"""Voices, which perform a score."""
