"""Two point masses in convergence and shear. `wavelens_grids.tables.binary` has their own method."""
