"""Scenario files: market rules as text, run on a virtual clock. docs/scenarios.md is the format."""
