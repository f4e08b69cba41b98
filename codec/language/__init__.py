"""Words: how they sound, and which follow which."""
