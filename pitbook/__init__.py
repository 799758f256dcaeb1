"""The command line, and the tools that users point at a venue."""
