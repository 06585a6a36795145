"""Measurements of accuracy, speed and size. docs/benchmarks.md has the current figures."""
