"""Lenses with no symmetry: their images, and contours of the Fermat potential in the plane."""
