"""The point lens in convergence and shear. `wavelens_grids.tables.embedded` has its own method."""
