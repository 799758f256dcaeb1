"""The log, its snapshots, and recovery from both."""
