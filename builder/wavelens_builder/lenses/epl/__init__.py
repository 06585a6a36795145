"""The elliptical power law, in convergence and shear."""
