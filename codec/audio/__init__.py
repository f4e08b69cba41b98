"""Sound as users have it: arrays of any type, and files."""
