"""How wide the panels of a realization's series may be, and the series themselves."""

import math

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from wavelens_builder.lenses.stars.field import StarField
from wavelens_grids.format.library import TERMS, panel_edges
from wavelens_grids.interface.arrays import Complexes, Reals

_NODES = chebyshev.chebpts1(TERMS)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, TERMS - 1)).T
# The error of a series for exp(iθt), over its amplitude, against θ.
_PHASES = np.linspace(0, TERMS, 200)
_MISSED = np.minimum(4 * special.jv(TERMS, _PHASES) * (1 + _PHASES / 8), 2)
# The largest error over the root mean square, for many echoes with unrelated phases.
_PEAK = 4.0

Band = tuple[float, float]


def widest_panel(field: StarField, error: float) -> float:
    """In w. A star's echo has the amplitude m/g² and the galaxy's delay; the latest need not be resolved."""
    slopes, masses = field.positions * (1 - field.kappa + field.gamma * np.array([-1, 1])), field.masses
    amplitudes = np.minimum(masses / ((slopes**2).sum(axis=1) + 1e-300), 3)
    # The stars themselves add to each delay.
    delays = np.abs((slopes * field.positions).sum(axis=1)) / 2 + math.sqrt(masses @ masses) + 10 * masses
    width = 2 * TERMS / delays.min()
    while _PEAK * np.linalg.norm(amplitudes * np.interp(delays * width / 2, _PHASES, _MISSED)) > error:
        width /= 1.1
    return width


def count_panels(band: Band, width: float) -> tuple[int, int]:
    """Of an octave each, since F is not smooth at w = 0; and then of one width."""
    octaves = max(math.ceil(math.log2(min(width, band[1] / 2) / band[0])), 0)
    return octaves, math.ceil((band[1] - band[0] * 2**octaves) / width)


def nodes(band: Band, panels: tuple[int, int]) -> Reals:
    """The w at which F is needed, in order."""
    edges = panel_edges(band, *panels)
    return (edges[:-1, None] + np.diff(edges)[:, None] * (_NODES + 1) / 2).ravel()


def series_of(values: Complexes) -> Reals:
    """From F at the nodes to an array of the shape (panels, 2, TERMS)."""
    series = values.reshape(-1, TERMS) @ _TO_SERIES
    return np.stack([series.real, series.imag], axis=1)
