"""The market: commands in, events out. No I/O, no clock, no FIX."""
