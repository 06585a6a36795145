"""F for a batch of points. The bands of w are fixed, so a value does not depend on its neighbours."""

import math

import numpy as np

from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.kernel.embedded import path, sums
from wavelens_grids.kernel.embedded.path import Constants
from wavelens_grids.kernel.embedded.prefactor import EDGES, PER_BAND
from wavelens_grids.kernel.embedded.roots import (
    Coefficients,
    coefficients,
    find_roots,
    first_arrival,
    lost_phase,
    smooth_origin,
)
from wavelens_grids.kernel.evaluate import DONE, UNCOVERED, UNSORTED, leading_zeros
from wavelens_grids.kernel.jit import entry, helper, inlined
from wavelens_grids.kernel.simd import WIDTH
from wavelens_grids.kernel.waves import count_below

_PLACES = WIDTH * path.MOST_PANELS
_COMPLEXES = _PLACES + 4 + path.SCRATCH


@inlined
def _constants(values: Reals) -> Constants:
    return Constants(values[0], values[1], values[2], values[3], values[4], values[5])


@inlined
def _band_of(w: float) -> tuple[float, float]:
    start = sums.segment_of(w) // PER_BAND * PER_BAND
    return EDGES[start], EDGES[start + PER_BAND]


@helper
def _point(
    lens: Coefficients,
    point: Reals,
    factors: Complexes,
    constants: Constants,
    smooth: bool,
    x: Reals,
    sign: float,
    space: tuple[Reals, Reals, Complexes],
    out: Complexes,
) -> bool:
    panels, work, places = space
    roots, scratch, i = places[_PLACES : _PLACES + 4], places[_PLACES + 4 :], 0
    find_roots(lens, roots)
    scale, (earliest, where) = point[0], first_arrival(lens, roots)
    first = earliest, lost_phase(lens, point[1], point[2], earliest, where)
    if smooth and lens.a1 < 0:
        first = smooth_origin(lens), 0.0
    while i < len(x):
        band = _band_of(x[i] * scale)
        count, end = (
            path.lay(lens, roots, band, constants, scratch, panels, places),
            i + count_below(x[i:], scale, band[1]),
        )
        if count <= 0 or not sums.add_up(
            panels[:count], first, factors, constants, x[i:end], scale, sign, work, out[i:]
        ):
            return False
        i = end
    return earliest < math.inf


@entry
def evaluate(
    factors: Complexes, constants: Reals, smooth: bool, x: Reals, points: Reals, sign: float, out: Complexes
) -> int:
    """Fill `out` with F at w = scale·x for each (scale, y, θ, γ, κ) of the flat, checked `points`."""
    zeros = leading_zeros(x)
    if zeros < 0:
        return UNSORTED
    space = np.empty((path.MOST_PANELS, path.ROW)), np.empty(sums.WORK), np.empty(_COMPLEXES, np.complex128)
    for row in range(len(points) // 5):
        point, values = points[5 * row :], out[row * len(x) :]
        lens = coefficients(point[1], point[2], point[3], point[4])
        for i in range(zeros):
            values[i] = (1 if lens.a1 > 0 else -1j * sign) / math.sqrt(abs(lens.a1 * lens.a2))
        if not _point(
            lens, point, factors, _constants(constants), smooth, x[zeros:], sign, space, values[zeros:]
        ):
            return UNCOVERED
    return DONE


@entry
def band_path(lens: Coefficients, constants: Reals, w: float) -> tuple[Reals, Complexes, float, float, float]:
    """The panels of w's band, u at their nodes, the band's upper end, and Ψ and u of the first image."""
    panels, places = np.empty((path.MOST_PANELS, path.ROW)), np.empty(_COMPLEXES, np.complex128)
    roots, band = places[_PLACES : _PLACES + 4], _band_of(w)
    find_roots(lens, roots)
    first, where = first_arrival(lens, roots)
    count = max(path.lay(lens, roots, band, _constants(constants), places[_PLACES + 4 :], panels, places), 0)
    return panels[:count], places[: WIDTH * count], band[1], first, where


@entry
def band_sum(panels: Reals, first: float, factors: Complexes, constants: Reals, w: Reals) -> Complexes:
    """The sum over panels whose weights may have been changed. It is NaN if it fails."""
    out = np.empty(len(w), np.complex128)
    done = sums.add_up(
        panels, (first, 0.0), factors, _constants(constants), w, 1.0, 1.0, np.empty(sums.WORK), out
    )
    return out if done and len(panels) else out * math.nan
