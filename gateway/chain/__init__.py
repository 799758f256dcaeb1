"""Reads the option chain files that people download."""

from gateway.chain.reader import ChainRow, read_chain

__all__ = ["ChainRow", "read_chain"]
