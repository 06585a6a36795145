"""The contour method in its axisymmetric form. Every table comes from it."""

import math
import warnings

from wavelens_builder.errors import ValidityWarning
from wavelens_builder.solvers.optics.configuration import Configuration
from wavelens_grids.interface.arrays import Complexes, Reals

# The error that the method is held to. A formula that cannot support it gets a warning.
ERROR = 1e-6


def amplification(configuration: Configuration, w: Reals) -> Complexes:
    solver, y = configuration.solver, configuration.y
    doubt, x = solver.doubt(w, y)
    if doubt > ERROR:
        # Rounded, so that Python shows a sampler's many warnings once.
        warnings.warn(
            f"the formula of lens {solver.lens.name!r} loses its digits near x = {x:.0e}, which may move F "
            f"by up to {10.0 ** math.ceil(math.log10(doubt)):.0e} at these frequencies. Rewrite it so that "
            "it does not cancel or overflow there, or give the lens by another of the four formulas",
            ValidityWarning,
            stacklevel=5,
        )
    return solver.amplification(w, y)
