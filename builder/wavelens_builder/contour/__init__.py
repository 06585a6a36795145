"""The contour method for an axisymmetric lens. docs/solver.md gives the mathematics."""
