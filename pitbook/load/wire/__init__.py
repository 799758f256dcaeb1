"""The load generator's hot path, which is compiled."""
