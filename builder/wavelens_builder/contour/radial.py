"""I(τ) = ∫ 2x dx / √((φ₊ − τ)(τ − φ₋)), over the x where both factors are positive."""

import math
from typing import Any

import numpy as np

from wavelens_builder.contour.anchor import (
    ANCHOR_SIZE,
    RADIUS,
    SLOPE_MINUS,
    SLOPE_PLUS,
    SOURCE,
    bend,
    clearance,
    rise,
    set_anchor,
)
from wavelens_builder.contour.pieces import derivative
from wavelens_builder.contour.rules import LEVELS, REFINEMENTS, Rules
from wavelens_builder.contour.transect import Transect
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.jit import entry, helper, inlined


@inlined
def _root(transect: Transect, cell: int, side: int, inner: float, outer: float, x: float) -> float:
    """Where φ₊ (side 0) or φ₋ (side 1) meets τ, by Newton's method from x.

    `inner` and `outer` are φ − τ at the two knots of the cell.
    """
    low, high = transect.anchors[cell, RADIUS], transect.anchors[cell + 1, RADIUS]
    use_inner = abs(inner) < abs(outer)
    anchor, gap = transect.anchors[cell if use_inner else cell + 1], inner if use_inner else outer
    r, shift = anchor[RADIUS], anchor[SOURCE] * (1 - 2 * side)
    for _ in range(100):
        if not low < x < high:
            x = math.sqrt(low * high)
        rise_plus, rise_minus = rise(anchor, transect.rows, x, x - r)
        excess = gap + (rise_minus if side else rise_plus)
        step = excess / (x + shift - derivative(transect.rows, x, 1))
        if abs(step) <= 1e-8 * min(x, abs(x - r)) + 4e-16 * x:
            return min(max(x - step, low), high)
        if (excess < 0) == (inner < outer):
            low = x
        else:
            high = x
        if high - low < 1e-15 * x:
            break
        x -= step
    return x


@inlined
def _half(
    rows: Reals, rules: Rules, anchor: Reals, plus: float, minus: float, span: float, tol: float
) -> float:
    """The integral from the anchor, where the factors are `plus` and `minus`, over a signed span."""
    ratio = abs(span) / (clearance(anchor, plus, minus) + 1e-300)
    octaves: Any = (np.float64(ratio).view(np.int64) >> 52) - 1023
    level = min(max((octaves + 4) >> 1, 0), LEVELS - 1)
    spans, nodes = rules.spans[int(plus == 0 or minus == 0), level], rules.nodes
    total = 0.0
    for refinement in range(REFINEMENTS):
        total, tail, next_tail = 0.0, 0.0, 0.0
        for i in range(spans[refinement, 0], spans[refinement, 1]):
            d = span * nodes[i, 0]
            x = anchor[RADIUS] + d
            rise_plus, rise_minus = rise(anchor, rows, x, d)
            product = (plus + rise_plus) * (minus - rise_minus)
            value = x / math.sqrt(product) if product > 0 else 0.0
            total += nodes[i, 1] * value
            tail += nodes[i, 2] * value
            next_tail += nodes[i, 3] * value
        # Gauss doubles the degree, so its relative error is near the tail's square. 3/2 leaves a margin.
        tail = abs(tail) + 0.3 * abs(next_tail)
        if 4 * span * span * tail**3 <= tol * tol * total:
            break
    return 2 * abs(span) * total


@inlined
def _ring_width(anchor: Reals, plus: float, minus: float, width: float) -> float:
    """One Newton step on the width of a thin ring, which the difference of its radii gives poorly."""
    gap, slope = (plus, anchor[SLOPE_PLUS]) if minus == 0 else (-minus, anchor[SLOPE_MINUS])
    curved = width * bend(anchor, width)
    return width - (gap + width * (slope + curved)) / (slope + 2 * curved)


@helper
def density(transect: Transect, rules: Rules, origin: float, offset: float, tol: float, work: Reals) -> float:
    """I(origin + offset). `work` has a row for each knot; it keeps the roots as the next guesses."""
    total, y = 0.0, transect.anchors[0, SOURCE]
    for cell in range(len(transect.plus) - 1):
        p0, p1 = (transect.plus[cell] - origin) - offset, (transect.plus[cell + 1] - origin) - offset
        m0, m1 = (origin - transect.minus[cell]) + offset, (origin - transect.minus[cell + 1]) + offset
        if max(p0, p1) <= 0 or max(m0, m1) <= 0:
            continue
        if min(p0, p1) <= 0:
            work[cell, 0] = _root(transect, cell, 0, p0, p1, work[cell, 0])
        if min(m0, m1) <= 0:
            work[cell, 1] = _root(transect, cell, 1, -m0, -m1, work[cell, 1])
        inner, outer = transect.anchors[cell], transect.anchors[cell + 1]
        if min(p0, m0) <= 0:
            r, inner = work[cell, int(p0 > 0)], work[0, 2:]
            p0, m0 = (2 * r * y, 0.0) if p0 > 0 else (0.0, 2 * r * y)
            set_anchor(inner, transect.rows, r, y)
        if min(p1, m1) <= 0:
            r, outer = work[cell, int(p1 > 0)], work[1, 2:]
            p1, m1 = (2 * r * y, 0.0) if p1 > 0 else (0.0, 2 * r * y)
            set_anchor(outer, transect.rows, r, y)
        width = outer[RADIUS] - inner[RADIUS]
        if width < 1e-5 * inner[RADIUS] and p0 * m0 == 0 and p1 * m1 == 0:
            width = _ring_width(inner, p0, m0, width)
        if width > 0:
            total += _half(transect.rows, rules, inner, p0, m0, width / 2, tol)
            total += _half(transect.rows, rules, outer, p1, m1, -width / 2, tol)
    return total


@entry
def workspace(transect: Transect) -> Reals:
    return np.zeros((len(transect.plus), 2 + ANCHOR_SIZE))


@entry
def densities(transect: Transect, rules: Rules, tau: Reals, tol: float) -> Reals:
    work, values = workspace(transect), np.empty(len(tau))
    for i in range(len(tau)):
        values[i] = density(transect, rules, tau[i], 0.0, tol, work)
    return values
