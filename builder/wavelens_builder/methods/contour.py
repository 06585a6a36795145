"""The contour method in its axisymmetric form. Every table comes from it."""

from wavelens_builder.optics.configuration import Configuration
from wavelens_grids.interface.arrays import Complexes, Reals


def amplification(configuration: Configuration, w: Reals) -> Complexes:
    return configuration.solver.amplification(w, configuration.y)
