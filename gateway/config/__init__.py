"""The config file: its tables, reading it, and saying what is wrong with it."""
