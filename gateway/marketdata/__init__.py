"""Subscriptions and their fan-out."""
