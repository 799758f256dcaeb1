"""One module for each command. `pitbook.cli` finds them by name."""
