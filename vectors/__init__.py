"""Conformance vectors for the stream format."""
