"""What the benchmarks share: processes to measure, rounds, tables and plots."""
