"""Measurements of the compiled venue. `python -m benchmarks --list` names them."""
