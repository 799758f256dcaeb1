"""Symbols, ticks, strikes and class settings."""
