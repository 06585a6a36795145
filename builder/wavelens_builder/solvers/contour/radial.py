"""I(τ) = ∫ 2x dx / √((φ₊ − τ)(τ − φ₋)), over the x where both factors are positive, for eight τ at once."""

from typing import Any

import numpy as np

from wavelens_builder.solvers.contour.local_expansion import (
    ANCHOR_SIZE,
    NEAR,
    RADIUS,
    SLOPE_MINUS,
    SLOPE_PLUS,
    SOURCE,
    bend,
    crowding,
    far_rise,
    field,
    put,
    rise,
    set_anchor,
)
from wavelens_builder.solvers.contour.pieces import DEGREE, in_lanes
from wavelens_builder.solvers.contour.quadrature import LEVELS, REFINEMENTS, Rules
from wavelens_builder.solvers.contour.source_line import SourceLine
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.jit import entry, helper, inlined
from wavelens_grids.kernel.simd import WIDTH, spread
from wavelens_grids.kernel.simd_select import any_below, if_below, magnitude, root

# Rows of the workspace: two anchors, the registers by which lanes pass between functions, and from ROOTS
# on the last root of φ₊ and of φ₋ in each cell, which are the next guesses.
OFFSET, TOLERANCE, TOTAL, _INNER_GAP, _OUTER_GAP, _PLUS, _MINUS, _SPAN, _ROOTS = range(
    2 * ANCHOR_SIZE, 2 * ANCHOR_SIZE + 9
)


@helper
def _solve(source_line: SourceLine, cell: int, side: int, work: Reals) -> None:
    """Where φ₊ (side 0) or φ₋ (side 1) meets τ, by Newton's method, in the lanes whose gaps differ in sign.

    The gaps are φ − τ at the two knots of the cell.
    """
    inner, outer, knots = field(work, _INNER_GAP), field(work, _OUTER_GAP), source_line.anchors
    for name in range(ANCHOR_SIZE):
        put(
            work, name, if_below(magnitude(inner), magnitude(outer), knots[cell, name], knots[cell + 1, name])
        )
    gap, r = if_below(magnitude(inner), magnitude(outer), inner, outer), field(work, RADIUS)
    low, high, shift = (
        spread(knots[cell, RADIUS]),
        spread(knots[cell + 1, RADIUS]),
        knots[0, SOURCE] * (1 - 2 * side),
    )
    x, rising = field(work, _ROOTS + 2 * cell + side), if_below(inner, outer, 1.0, -1.0)
    settled = if_below(0.0, inner * outer, 1.0, 0.0)
    for _ in range(100):
        x = if_below(settled, 0.5, if_below(0.0, (x - low) * (high - x), x, root(low * high)), x)
        (t, scale, _, powers), d = in_lanes(source_line.rows, x), x - r
        psi, slope = powers[DEGREE], spread(0.0)
        for k in range(DEGREE - 1, -1, -1):
            psi, slope = psi * t + powers[k], slope * t + psi
        change = far_rise(work, psi, d) + d * shift
        if any_below(magnitude(d), field(work, NEAR)):
            close = d * (field(work, SLOPE_PLUS + side) + d * bend(work, d))
            change = if_below(magnitude(d), field(work, NEAR), close, change)
        step = (gap + change) / (x + shift - slope * scale)
        sign = (gap + change) * rising
        low, high = if_below(sign, 0.0, x, low), if_below(sign, 0.0, high, x)
        small = if_below(x, magnitude(d), x, magnitude(d)) * 1e-8 + x * 4e-16
        inside = if_below(x - step, high, if_below(low, x - step, x - step, low), high)
        done = if_below(magnitude(step), small, 1.0, if_below(high - low, x * 1e-15, 1.0, 0.0))
        x = if_below(settled, 0.5, if_below(done, 0.5, x - step, inside), x)
        settled = settled + done
        if not any_below(settled, 0.5):
            break
    put(work, _ROOTS + 2 * cell + side, x)


@helper
def _add_half(rows: Reals, rules: Rules, anchor: Reals, work: Reals, vanishes: bool) -> None:
    """Add the integral from the anchor over a signed span, in the lanes where a factor `vanishes` or not."""
    plus, minus, tol = field(work, _PLUS), field(work, _MINUS), field(work, TOLERANCE)
    least, span = if_below(plus, minus, plus, minus), field(work, _SPAN)
    span = if_below(0.0, least, 0.0, span) if vanishes else if_below(0.0, least, span, 0.0)
    if not any_below(0.0, magnitude(span)):
        return
    octaves: Any = (np.float64(crowding(anchor, plus, minus, span)).view(np.int64) >> 52) - 1023
    spans, nodes = rules.spans[int(vanishes), min(max((octaves + 4) >> 1, 0), LEVELS - 1)], rules.nodes
    total = spread(0.0)
    for refinement in range(REFINEMENTS):
        total, tail, next_tail = spread(0.0), spread(0.0), spread(0.0)
        for i in range(spans[refinement, 0], spans[refinement, 1]):
            d = span * nodes[i, 0]
            x = field(anchor, RADIUS) + d
            rise_plus, rise_minus = rise(anchor, rows, x, d)
            product = (plus + rise_plus) * (minus - rise_minus)
            value = if_below(0.0, product, x / root(product), 0.0)
            total, tail = total + value * nodes[i, 1], tail + value * nodes[i, 2]
            next_tail = next_tail + value * nodes[i, 3]
        # Gauss doubles the degree, so its relative error is near the tail's square. 3/2 leaves a margin.
        tail = magnitude(tail) + magnitude(next_tail) * 0.3
        if not any_below(tol * tol * total, span * span * tail * tail * tail * 4.0):
            break
    put(work, TOTAL, field(work, TOTAL) + magnitude(span) * total * 2.0)


@inlined
def _end(
    source_line: SourceLine, cell: int, knot: int, plus: Any, minus: Any, anchor: Reals, work: Reals
) -> tuple[Any, Any]:
    """Anchor one end of the range, at the knot or at a root, and return the two factors there."""
    stored, least = source_line.anchors[knot], if_below(plus, minus, plus, minus)
    if not any_below(least, 1e-300):
        for name in range(ANCHOR_SIZE):
            put(anchor, name, spread(stored[name]))
        return plus, minus
    r = if_below(0.0, plus, field(work, _ROOTS + 2 * cell + 1), field(work, _ROOTS + 2 * cell))
    put(anchor, RADIUS, if_below(0.0, least, stored[RADIUS], r))
    set_anchor(anchor, source_line.rows, stored[SOURCE])
    for name in (SLOPE_PLUS, SLOPE_MINUS):
        put(anchor, name, if_below(0.0, least, stored[name], field(anchor, name)))
    across = r * (2 * stored[SOURCE])
    return (
        if_below(0.0, least, plus, if_below(0.0, plus, across, 0.0)),
        if_below(0.0, least, minus, if_below(0.0, plus, 0.0, across)),
    )


@inlined
def _ring_width(anchor: Reals, plus: Any, minus: Any, width: Any) -> Any:
    """One Newton step on the width of a thin ring, which the difference of its radii gives poorly."""
    slope = if_below(0.0, minus, field(anchor, SLOPE_MINUS), field(anchor, SLOPE_PLUS))
    curved = width * bend(anchor, width)
    return width - (plus - minus + width * (slope + curved)) / (slope + curved * 2.0)


@helper
def density(source_line: SourceLine, rules: Rules, origin: float, work: Reals) -> None:
    """Put I(origin + OFFSET) in the workspace's TOTAL, to its TOLERANCE."""
    offset, inner, outer = field(work, OFFSET), work[:ANCHOR_SIZE], work[ANCHOR_SIZE:]
    put(work, TOTAL, spread(0.0))
    for cell in range(len(source_line.plus) - 1):
        p0, p1 = (source_line.plus[cell] - origin) - offset, (source_line.plus[cell + 1] - origin) - offset
        m0, m1 = (origin - source_line.minus[cell]) + offset, (origin - source_line.minus[cell + 1]) + offset
        p, m = if_below(p0, p1, p1, p0), if_below(m0, m1, m1, m0)
        if not any_below(0.0, if_below(p, m, p, m)):
            continue
        # A lane with no part in this cell is given a range of no width, and no root.
        used = if_below(p, m, p, m)
        p0, p1 = if_below(0.0, used, p0, 1.0), if_below(0.0, used, p1, 1.0)
        m0, m1 = if_below(0.0, used, m0, 1.0), if_below(0.0, used, m1, 1.0)
        for side in range(2):
            first, second = (0.0 - m0, 0.0 - m1) if side else (p0, p1)
            if any_below(first * second, 1e-300):
                put(work, _INNER_GAP, first)
                put(work, _OUTER_GAP, second)
                _solve(source_line, cell, side, work)
        p0, m0 = _end(source_line, cell, cell, p0, m0, inner, work)
        p1, m1 = _end(source_line, cell, cell + 1, p1, m1, outer, work)
        width = field(outer, RADIUS) - field(inner, RADIUS)
        thin = if_below(0.0, p0 * m0 + p1 * m1, 0.0, field(inner, RADIUS) * 1e-5)
        thin = if_below(thin, field(inner, NEAR), thin, field(inner, NEAR))
        if any_below(width, thin):
            width = if_below(
                width, thin, if_below(0.0, thin, _ring_width(inner, p0, m0, width), width), width
            )
        width = if_below(0.0, used, if_below(0.0, width, width, 0.0), 0.0)
        for end in range(2):
            put(work, _PLUS, p1 if end else p0)
            put(work, _MINUS, m1 if end else m0)
            put(work, _SPAN, width * (0.5 - end))
            for vanishes in range(2):
                _add_half(source_line.rows, rules, outer if end else inner, work, vanishes > 0)


@entry
def workspace(source_line: SourceLine) -> Reals:
    return np.ones((_ROOTS + 2 * len(source_line.plus), WIDTH))


@entry
def densities(source_line: SourceLine, rules: Rules, tau: Reals, tol: float) -> Reals:
    work, values = workspace(source_line), np.empty(len(tau))
    for i in range(0, len(tau), WIDTH):
        for k in range(WIDTH):
            work[OFFSET, k], work[TOLERANCE, k] = tau[min(i + k, len(tau) - 1)], tol
        density(source_line, rules, 0.0, work)
        for k in range(min(WIDTH, len(tau) - i)):
            values[i + k] = work[TOTAL, k]
    return values
