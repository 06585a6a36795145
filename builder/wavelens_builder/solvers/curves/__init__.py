"""From a formula, as it was written, to polynomials that the solver can trust."""
