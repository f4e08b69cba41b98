"""The tables, and symbols to bytes and back."""
