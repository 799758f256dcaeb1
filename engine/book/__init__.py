"""Orders, price levels, reserve and allocation."""
