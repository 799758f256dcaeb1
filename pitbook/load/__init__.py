"""A load generator for any FIX acceptor."""

from pitbook.load.plan import Mix, Plan
from pitbook.load.result import Result
from pitbook.load.run import run

__all__ = ["Mix", "Plan", "Result", "run"]
