"""Sums of lenses that are shifted, elliptical or in a sheet. The bent surface solves them."""
