"""FIX messages to engine commands, and engine events to FIX."""
