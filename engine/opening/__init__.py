"""The clearing price and the conditions for opening."""
