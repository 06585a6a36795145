"""The lens seen along the line through its centre and the source: images, folds and their delays."""

import math
from typing import NamedTuple

import numpy as np

from wavelens_builder.contour.anchor import ANCHOR_SIZE, SLOPE_MINUS, SLOPE_PLUS, set_anchor
from wavelens_builder.contour.pieces import CENTRE, derivative, potential
from wavelens_builder.lenses.base import FLOOR, TOP
from wavelens_grids.interface.arrays import Array, Reals
from wavelens_grids.kernel.jit import entry, helper

# Kinds of knot: an end of the range, a radial critical curve, a stationary point of φ₊ or of φ₋.
END, FOLD, FAR_IMAGE, NEAR_IMAGE = range(4)


class Transect(NamedTuple):
    """Knots in order of radius. Both φ₊ and φ₋ are monotonic from each to the next."""

    rows: Reals
    kinds: Array
    anchors: Reals
    plus: Reals
    minus: Reals
    phi_min: float


@helper
def _mismatch(rows: Reals, x: float, order: int, target: float) -> float:
    return (x if order == 1 else 1.0) - derivative(rows, x, order) - target


@helper
def _bisect(rows: Reals, low: float, high: float, order: int, target: float) -> float:
    """Where x − ψ′ (order 1) or its slope (order 2) meets the target."""
    rising = _mismatch(rows, low, order, target) < _mismatch(rows, high, order, target)
    for _ in range(62):
        middle = math.sqrt(low * high)
        if (_mismatch(rows, middle, order, target) < 0) == rising:
            low = middle
        else:
            high = middle
    return low


@entry
def stretches(rows: Reals) -> Reals:
    """FLOOR, the radial critical curves and TOP: x − ψ′ is monotonic between neighbours."""
    edges = np.empty(len(rows) + 1)
    edges[0], count = FLOOR, 1
    last, sign = FLOOR, 0.0
    for i in range(len(rows) - 1):
        x = rows[i, CENTRE]
        slope = _mismatch(rows, x, 2, 0.0)
        # ψ″ carries rounding of order ψ′/x, which must not pass for a critical curve.
        if abs(slope) > 1e-11 * (1 + abs(derivative(rows, x, 1)) / x):
            if slope * sign < 0:
                edges[count] = _bisect(rows, last, x, 2, 0.0)
                count += 1
            last, sign = x, slope
    edges[count] = TOP
    return edges[: count + 1].copy()


@helper
def fermat(rows: Reals, x: float, y: float) -> float:
    """(x + y)²/2 − ψ(x): φ₊ for positive y and φ₋ for negative y, before φ_min is taken off."""
    return (x + y) ** 2 / 2 - potential(rows, x)


@entry
def survey(rows: Reals, edges: Reals, y: float) -> Transect:
    radii = np.empty(3 * len(edges))
    kinds = np.empty(3 * len(edges), np.int64)
    radii[0], kinds[0], count = FLOOR, END, 1
    for i in range(len(edges) - 1):
        inner, outer = _mismatch(rows, edges[i], 1, 0.0), _mismatch(rows, edges[i + 1], 1, 0.0)
        first = -y if inner < outer else y
        for target in (first, -first):
            if min(inner, outer) < target < max(inner, outer):
                radii[count] = _bisect(rows, edges[i], edges[i + 1], 1, target)
                kinds[count] = NEAR_IMAGE if target > 0 else FAR_IMAGE
                count += 1
        radii[count], kinds[count] = edges[i + 1], FOLD
        count += 1
    kinds[count - 1] = END
    anchors, plus, minus = np.empty((count, ANCHOR_SIZE)), np.empty(count), np.empty(count)
    phi_min = math.inf
    for i in range(count):
        set_anchor(anchors[i], rows, radii[i], y)
        if kinds[i] == FAR_IMAGE:
            anchors[i, SLOPE_PLUS] = 0.0
        elif kinds[i] == NEAR_IMAGE:
            anchors[i, SLOPE_MINUS] = 0.0
        plus[i], minus[i] = fermat(rows, radii[i], y), fermat(rows, radii[i], -y)
        phi_min = min(phi_min, minus[i])
        # On a caustic, rounding alone would set the order of the merging images' delays.
        if i and abs(plus[i] - plus[i - 1]) < 1e-15 * ((radii[i] + y) ** 2 + abs(plus[i])):
            plus[i] = plus[i - 1]
    for i in range(count):
        plus[i] -= phi_min
        minus[i] -= phi_min
    return Transect(rows, kinds[:count].copy(), anchors, plus, minus, phi_min)


@entry
def landmarks(rows: Reals, edges: Reals, y: float) -> Reals:
    """Delays that vary continuously with y: row 0 for far-side images, row 1 for folds, outermost first.

    Where a stretch holds no image, the delay is that of the end at which the image was lost. Both
    rows end with the delay of the centre.
    """
    transect, count = survey(rows, edges, y), len(edges) - 1
    delays = np.empty((2, count + 1))
    for j in range(count + 1):
        delays[0, j] = delays[1, j] = y * y / 2 - transect.phi_min
    for j in range(count):
        low, high = edges[count - 1 - j], edges[count - j]
        inner, outer = _mismatch(rows, low, 1, -y), _mismatch(rows, high, 1, -y)
        x = _bisect(rows, low, high, 1, -y) if inner * outer < 0 else low if abs(inner) < abs(outer) else high
        if x > FLOOR:
            delays[0, j] = fermat(rows, x, y) - transect.phi_min
        if low > FLOOR:
            delays[1, j] = fermat(rows, low, y) - transect.phi_min
    return delays


@entry
def centre_term(rows: Reals, y: float, tolerance: float, w: float) -> tuple[float, float]:
    """Roughly how large the centre's term of F is at w, and the 1/w under which it stays below the tolerance.

    It is w times the area in phase with the centre, times the share of ψ there that is not quadratic.
    """
    x, drift, size, quiet, loudest = FLOOR, 1e-300, 0.0, 0.0, 0.0
    while x < 1e3 and (w * drift < 1 or loudest < tolerance):
        x *= 2
        resolved = w * drift < 1
        drift = max(drift, abs(potential(rows, x) - x * (x / 2 + y)))
        rough = x * abs(2 * derivative(rows, x, 1) - derivative(rows, 2 * x, 1))
        term = 2 * x * x / drift * min(1.0, rough / drift)
        loudest = max(loudest, term)
        size = term if resolved else size
        quiet = drift if loudest < tolerance else quiet
    return size, quiet
