"""What callers and sources of F agree on. It needs NumPy alone."""
