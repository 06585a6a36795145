"""The contour method for an axisymmetric lens. docs/internals.md gives the mathematics."""
