"""Functions of t = ln x through samples, and their integrals."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre
from scipy.interpolate import make_interp_spline

from wavelens_grids.interface.arrays import Array, Reals

Function = Callable[[Reals], Reals]

_NODES, _WEIGHTS = legendre.leggauss(8)


class LogSpline:
    """A quintic spline of ln(values). Past each end its curvature dies away, which leaves a power law."""

    def __init__(self, t: Reals, logarithms: Reals) -> None:
        self._spline, self._ends = make_interp_spline(t, logarithms, k=5), t[[0, -1]]
        self._first, self._second = (self._spline(self._ends, order) for order in (1, 2))
        self.inner_slope, self.outer_slope = self._first + self._second * [-1, 1]

    def __call__(self, t: Reals) -> Reals:
        inside = np.clip(t, *self._ends)
        beyond, side = np.abs(t - inside), np.greater(t, inside).astype(int)
        bend = self._second[side] * (np.expm1(-beyond) + beyond)
        return np.exp(self._spline(inside) + self._first[side] * (t - inside) + bend)


def integrals(function: Function, edges: Reals) -> Reals:
    """Over each interval along the last axis."""
    half = np.diff(edges) / 2
    return function((edges[..., :-1] + half)[..., None] + half[..., None] * _NODES) @ _WEIGHTS * half


def spaced(t: Reals, least: float) -> Array:
    """The indices of samples about this far apart or more, with both ends."""
    keep = [0]
    while (i := int(np.searchsorted(t, t[keep[-1]] + least))) < len(t):
        keep.append(i)
    return np.array([*keep[:-1], len(t) - 1]) if len(keep) > 6 else np.arange(len(t))


def subdivided(t: Reals, most: float) -> Reals:
    """With further points in any longer interval."""
    counts = np.append(0, np.cumsum(np.ceil(np.diff(t) / most)))
    return np.interp(np.arange(counts[-1] + 1), counts, t)
