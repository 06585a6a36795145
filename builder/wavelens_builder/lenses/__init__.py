"""What a lens is: formulas, sums, profiles and the shipped lenses."""
