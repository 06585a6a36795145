"""The numba code that evaluates a table."""
