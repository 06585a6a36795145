"""The lens seen along the line through its centre and the source: images, folds and their delays."""

import math
from typing import NamedTuple

import numpy as np

from wavelens_builder.solvers.contour.local_expansion import (
    ANCHOR_SIZE,
    NEAR,
    RADIUS,
    SLOPE_MINUS,
    SLOPE_PLUS,
    bend,
    field,
    set_anchor,
)
from wavelens_builder.solvers.contour.pieces import BLUR, CENTRE, LOW, REACH, SCALE, derivative, potential
from wavelens_builder.solvers.curves.curve import FLOOR, TOP
from wavelens_grids.interface.arrays import Array, Reals
from wavelens_grids.kernel.jit import entry, helper
from wavelens_grids.kernel.simd import WIDTH, spread
from wavelens_grids.kernel.simd_select import lane

# Kinds of knot: an end of the range, a radial critical curve, a stationary point of φ₊ or of φ₋, and a
# kink or a narrow feature of the lens.
END, FOLD, FAR_IMAGE, NEAR_IMAGE, RIM = range(5)
# Where each piece is tried for a critical curve.
_PROBES = (-0.54, -0.18, 0.18, 0.54)


class SourceLine(NamedTuple):
    """Knots in order of radius. Both φ₊ and φ₋ are monotonic from each to the next."""

    rows: Reals
    kinds: Array
    anchors: Reals
    plus: Reals
    minus: Reals
    phi_min: float


@helper
def mismatch(rows: Reals, x: float, order: int, target: float) -> float:
    return (x if order == 1 else 1.0) - derivative(rows, x, order) - target


@helper
def bisect(rows: Reals, low: float, high: float, order: int, target: float) -> float:
    """Where x − ψ′ (order 1) or its slope (order 2) meets the target."""
    rising = mismatch(rows, low, order, target) < mismatch(rows, high, order, target)
    for _ in range(62):
        middle = math.sqrt(low * high)
        if (mismatch(rows, middle, order, target) < 0) == rising:
            low = middle
        else:
            high = middle
    return low


@helper
def _dip(x0: float, x1: float, x2: float, f0: float, f1: float, f2: float) -> float:
    """The vertex of the parabola through three points."""
    left, right = (x1 - x0) * (f1 - f2), (x1 - x2) * (f1 - f0)
    return x1 - ((x1 - x0) * left - (x1 - x2) * right) / (2 * (left - right))


@entry
def critical_radii(rows: Reals) -> Reals:
    """The radial critical curves, where x − ψ′ turns."""
    radii, count = np.empty(2 * len(_PROBES) * len(rows)), 0
    before, last, earlier, sign = FLOOR, FLOOR, 0.0, 0.0
    for i in range(len(rows) - 1):
        # ψ″ carries rounding of order ψ′/x, which must not pass for a critical curve.
        blur = rows[i, BLUR] + 1e-11 * (1 + abs(derivative(rows, rows[i, CENTRE], 1)) / rows[i, CENTRE])
        for t in _PROBES:
            x = rows[i, CENTRE] + t / rows[i, SCALE]
            slope = mismatch(rows, x, 2, 0.0)
            if abs(slope) <= blur:
                continue
            if slope * sign < 0:
                fold = bisect(rows, last, x, 2, 0.0)
                # Across a jump in ψ′, one rounding step of x matters.
                rise = mismatch(rows, fold * (1 + 5e-16), 1, 0.0) - mismatch(rows, fold, 1, 0.0)
                radii[count] = fold * (1 + 5e-16) if rise * np.sign(sign) > 1e-12 else fold
                count += 1
            elif earlier * sign > 0 and abs(sign) < 0.5 * max(abs(earlier), abs(slope)):
                # Two that have just been born lie between the probes.
                dip = _dip(before, last, x, earlier, sign, slope)
                if before < dip < x and mismatch(rows, dip, 2, 0.0) * np.sign(sign) < -blur:
                    radii[count], radii[count + 1] = (
                        bisect(rows, before, dip, 2, 0.0),
                        bisect(rows, dip, x, 2, 0.0),
                    )
                    count += 2
            before, last, earlier, sign = last, x, sign, slope
    return radii[:count].copy()


def rims(rows: Reals) -> Reals:
    """The radii of kinks and narrow features: the middle of each run of narrowest pieces."""
    quarter = 2.0 ** np.floor(np.log2(rows[:, LOW])) / 20
    depth = np.rint(np.log2(quarter / rows[:, REACH]))
    starts = np.flatnonzero(np.diff(depth, prepend=-1))
    levels, stops = np.pad(depth[starts], 1), np.append(starts[1:], len(depth))
    peaks = (levels[1:-1] > np.maximum(levels[:-2], levels[2:])) & (levels[1:-1] >= 2)
    return rows[(starts + stops)[peaks] // 2, CENTRE]


def stretches(rows: Reals, halved: bool) -> Reals:
    """Rows of (radius, kind) from FLOOR to TOP. Between neighbours x − ψ′ is smooth and monotonic."""
    knots = [(x, FOLD) for x in critical_radii(rows).tolist()]
    knots += [(x, RIM) for x in rims(rows).tolist() if x < TOP] if halved else []
    return np.array([(FLOOR, END), *sorted(knots), (TOP, END)])


@helper
def fermat(rows: Reals, x: float, y: float) -> float:
    """(x + y)²/2 − ψ(x): φ₊ for positive y and φ₋ for negative y, before φ_min is taken off."""
    return (x + y) ** 2 / 2 - potential(rows, x)


@entry
def survey(rows: Reals, edges: Reals, y: float) -> SourceLine:
    """`edges` are from `stretches`."""
    radii = np.empty(3 * len(edges))
    kinds = np.empty(3 * len(edges), np.int64)
    radii[0], kinds[0], count = FLOOR, END, 1
    for i in range(len(edges) - 1):
        inner, outer = mismatch(rows, edges[i, 0], 1, 0.0), mismatch(rows, edges[i + 1, 0], 1, 0.0)
        for sign in (-1, 1) if inner < outer else (1, -1):
            target = sign * y
            if min(inner, outer) < target < max(inner, outer):
                radii[count] = bisect(rows, edges[i, 0], edges[i + 1, 0], 1, target)
                kinds[count] = NEAR_IMAGE if sign > 0 else FAR_IMAGE
                count += 1
        radii[count], kinds[count] = edges[i + 1, 0], int(edges[i + 1, 1])
        count += 1
    anchors, plus, minus = np.empty((count, ANCHOR_SIZE)), np.empty(count), np.empty(count)
    lanes = np.empty((ANCHOR_SIZE, WIDTH))
    for i in range(count):
        lanes[RADIUS] = radii[i]
        set_anchor(lanes, rows, y)
        for name in range(ANCHOR_SIZE):
            anchors[i, name] = lanes[name, 0]
        if kinds[i] == FAR_IMAGE:
            anchors[i, SLOPE_PLUS] = 0.0
        elif kinds[i] == NEAR_IMAGE:
            anchors[i, SLOPE_MINUS] = 0.0
        minus[i] = fermat(rows, radii[i], -y)
    first = minus.argmin()
    phi_min, lanes[RADIUS] = minus[first], radii[first]
    set_anchor(lanes, rows, y)
    lanes[SLOPE_MINUS] = anchors[first, SLOPE_MINUS]
    for i in range(count):
        # Next to a ring, F is large and the delays are small: they must keep their digits.
        d = radii[i] - radii[first]
        near = abs(d) < anchors[first, NEAR]
        minus[i] = (
            d * lane(field(lanes, SLOPE_MINUS) + bend(lanes, spread(d)) * d, 0)
            if near
            else minus[i] - phi_min
        )
        minus[i] = minus[i] if minus[i] > 0 else 0.0
        plus[i] = minus[i] + 2 * radii[i] * y
        # On a caustic, rounding alone would set the order of the merging images' delays.
        rounding = 1e-15 * (plus[i] + (0 if near else (radii[i] + y) ** 2 + abs(phi_min)))
        if i and abs(plus[i] - plus[i - 1]) < rounding:
            plus[i] = plus[i - 1]
    return SourceLine(rows, kinds[:count].copy(), anchors, plus, minus, phi_min)


@entry
def centre_term(rows: Reals, y: float, tolerance: float, w: float) -> tuple[float, float]:
    """Roughly how large the centre's term of F is at w, and the 1/w under which it stays below the tolerance.

    It is w times the area in phase with the centre, times the share of ψ there that is not quadratic.
    """
    x, drift, size, quiet, loudest = FLOOR, 1e-300, 0.0, 0.0, 0.0
    while x < 1e3 and (w * drift < 1 or loudest < tolerance):
        x *= 2
        resolved = w * drift < 1
        drift = max(drift, abs(potential(rows, x) - potential(rows, FLOOR) - x * (x / 2 + y)))
        rough = x * abs(2 * derivative(rows, x, 1) - derivative(rows, 2 * x, 1))
        term = 2 * x * x / drift * min(1.0, rough / drift)
        loudest = max(loudest, term)
        size = term if resolved else size
        quiet = drift if loudest < tolerance else quiet
    return size, quiet
