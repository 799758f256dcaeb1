"""Strategies, the complex book, legging, leg prices and price checks."""
