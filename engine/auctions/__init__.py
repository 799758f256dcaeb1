"""One auction lifecycle, and the mechanisms built on it."""
