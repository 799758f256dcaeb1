"""The built-in demo venue."""
