"""The point lens in convergence and shear, with no table."""
