"""The contour method in its axisymmetric form. Every table comes from it."""

from wavelens_builder.errors import lost_digits
from wavelens_builder.solvers.optics.configuration import Configuration
from wavelens_grids.interface.arrays import Complexes, Reals

# The error that the method is held to. A formula that cannot support it is refused.
ERROR = 1e-6


def amplification(configuration: Configuration, w: Reals) -> Complexes:
    solver, y = configuration.solver, configuration.y
    doubt, x = solver.doubt(w, y)
    if doubt > configuration.lens.tolerance:
        raise lost_digits(f"lens {solver.lens.name!r}", x, doubt)
    return solver.amplification(w, y)
