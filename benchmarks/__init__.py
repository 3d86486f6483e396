"""Benchmarks against the paper and against peers. Run ``python -m benchmarks --help``."""
