"""The first panels of τ: they break at every delay, and narrow towards those at which I is singular."""

import math

import numpy as np

from wavelens_builder.solvers.contour.local_expansion import NEAR, RADIUS, SLOPE_MINUS, SLOPE_PLUS, SOURCE
from wavelens_builder.solvers.contour.pieces import derivative
from wavelens_builder.solvers.contour.source_line import (
    END,
    FAR_IMAGE,
    FOLD,
    NEAR_IMAGE,
    RIM,
    SourceLine,
    centre_term,
    fermat,
)
from wavelens_builder.solvers.curves.curve import FLOOR
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.jit import entry, helper

# 16 terms resolve a logarithm to 1e-8 over a panel whose ends are this factor apart.
GRADING = 4.0
# A centre that deflects by more than this, as a point mass does, sends no wave that matters.
STEEP = 1e6
# Up to a deflection of x^(−0.85), I is still too rough at the centre's delay for a panel to span it.
_CUSP = 2**0.85
# A panel this many times wider than a peak at its edge still sees it.
_SEEN = 8.0
# The nodes of one that ends at a delay crowd there, and see this much deeper.
_DEEPEST = 1e6
# Columns of a mark: its delay, and the width under which I is a polynomial on either side of it.
_DELAY, _SMOOTH = range(2)


@helper
def _insert(marks: Reals, count: int, delay: float, smooth: float) -> int:
    """Keeping them in order. Two at one delay may be a caustic."""
    place = count
    while place and marks[place - 1, _DELAY] >= delay:
        place -= 1
    if place < count and marks[place, _DELAY] == delay:
        marks[place, _SMOOTH] = 0.0
        return count
    for i in range(count, place, -1):
        marks[i, _DELAY], marks[i, _SMOOTH] = marks[i - 1, _DELAY], marks[i - 1, _SMOOTH]
    marks[place, _DELAY], marks[place, _SMOOTH] = delay, smooth
    return count + 1


@helper
def _ghost(source_line: SourceLine, i: int, gap: float) -> float:
    """Outside its caustic a fold leaves a peak in I. This is its width, or infinity inside the caustic."""
    x = source_line.anchors[i, RADIUS]
    third = derivative(source_line.rows, x, 3)
    return abs(gap) * min(x, math.sqrt(abs(gap / third))) if third * gap <= 0 else math.inf


@helper
def _past_the_point_mass(rows: Reals) -> float:
    """Where the rest of the lens takes over from a steep centre, whose own delay is out of reach; or 0."""
    x, inner = FLOOR, abs(derivative(rows, FLOOR, 1))
    while x < 1:
        outer = abs(derivative(rows, 4 * x, 1))
        if outer > 0.5 * inner and inner < STEEP:
            return x
        x, inner = 4 * x, outer
    return 0.0


@helper
def _is_cusp(rows: Reals) -> bool:
    return abs(derivative(rows, FLOOR, 1)) < _CUSP * abs(derivative(rows, 2 * FLOOR, 1))


@helper
def _mark(source_line: SourceLine, tolerance: float, marks: Reals) -> int:
    count, knots = 0, source_line.anchors
    for i in range(len(knots) - 1):
        kind, plus, minus = source_line.kinds[i], source_line.plus[i], source_line.minus[i]
        if kind == RIM:
            count = _insert(marks, count, plus, 10 * knots[i, NEAR] * abs(knots[i, SLOPE_PLUS]))
            count = _insert(marks, count, minus, 10 * knots[i, NEAR] * abs(knots[i, SLOPE_MINUS]))
        elif kind == END:
            if abs(knots[i, SLOPE_PLUS]) < STEEP or _is_cusp(source_line.rows):
                quiet = centre_term(source_line.rows, knots[i, SOURCE], tolerance / 30, math.inf)[1]
                count = _insert(marks, count, plus, quiet)
            else:
                x, y = _past_the_point_mass(source_line.rows), knots[i, SOURCE]
                if x:
                    width = x * (abs(derivative(source_line.rows, x, 1)) + y)
                    count = _insert(
                        marks, count, fermat(source_line.rows, x, y) - source_line.phi_min, _SEEN * width
                    )
        elif kind == FOLD:
            for delay, gap in ((plus, knots[i, SLOPE_PLUS]), (minus, knots[i, SLOPE_MINUS])):
                width = _ghost(source_line, i, gap)
                if width < math.inf:
                    count = _insert(marks, count, delay, _SEEN * width)
        else:
            is_saddle = (derivative(source_line.rows, knots[i, RADIUS], 2) < 1) == (kind == FAR_IMAGE)
            count = _insert(
                marks, count, plus if kind == FAR_IMAGE else minus, 0.0 if is_saddle else math.inf
            )
    for i in range(count):
        for j in range(max(i - 1, 0), min(i + 2, count)):
            if j != i:
                marks[i, _SMOOTH] = min(marks[i, _SMOOTH], abs(marks[i, _DELAY] - marks[j, _DELAY]) / 2)
    return count


@helper
def _grade(edges: Reals, count: int, mark: Reals, far: float, finest: float) -> int:
    """Add edges from `far` to the mark, the last panel no wider than `finest` unless I is smooth there."""
    delay, width, edge = mark[_DELAY], far - mark[_DELAY], far
    while True:
        count = _insert(edges, count, edge, 0.0)
        if abs(width) <= max(finest, mark[_SMOOTH], 1e-13 * delay):
            return _insert(edges, count, delay, 0.0)
        width /= GRADING
        edge = delay + width


@helper
def _beside_others(marks: Reals, i: int, total: int, area: float) -> float:
    """The widest panel that still sees a mark's neighbours. At a cusp I grows as τ^(−1/2) down to them."""
    widest = math.inf
    for j in range(max(i - 1, 0), min(i + 2, total)):
        gap = abs(marks[i, _DELAY] - marks[j, _DELAY])
        if math.sqrt(gap) > area:
            widest = min(widest, _DEEPEST * gap)
    return widest


@entry
def late_arrivals(source_line: SourceLine, w: float, error: float) -> tuple[float, float, float]:
    """The first and the last delay after the first image's, and the w at which every late wave has faded.

    Up to w, none of them then moves a derivative by this error.
    """
    marks, knots, fade = np.empty((2 * len(source_line.plus), 2)), source_line.anchors, 0.0
    count = _mark(source_line, 1.0, marks)
    if count < 2:
        return 0.0, 0.0, 0.0
    for i in range(len(knots) - 1):
        if source_line.kinds[i] == FOLD:
            fade = max(
                fade,
                50 / _ghost(source_line, i, knots[i, SLOPE_PLUS]),
                50 / _ghost(source_line, i, knots[i, SLOPE_MINUS]),
            )
        elif source_line.kinds[i] == END and abs(knots[i, SLOPE_PLUS]) < STEEP:
            faint = min(error / (w * source_line.plus[i] + 1), 1e-9)
            fade = max(fade, 3 / centre_term(source_line.rows, knots[i, SOURCE], faint, math.inf)[1])
        elif source_line.minus[i] > 0 or source_line.kinds[i] != NEAR_IMAGE:
            fade = math.inf
    return marks[1, _DELAY], marks[count - 1, _DELAY], fade


@entry
def first_panels(source_line: SourceLine, w_min: float, w_max: float, tolerance: float) -> Reals:
    """Rows of (low, high, kind) from τ = 0 to well past the last delay and 1/w_min.

    The kind is 0, or says that I is singular at the lower (1) or the upper (2) end.
    """
    marks, finest = np.empty((2 * len(source_line.plus), 2)), 4 / w_max
    total = _mark(source_line, tolerance, marks)
    # No span of τ is more than 4^100 times the finest.
    edges, count = np.empty((200 * total, 2)), 0
    for i in range(total):
        narrowest = min(finest, _beside_others(marks, i, total, tolerance / 30 / w_max))
        if i:
            count = _grade(edges, count, marks[i], (marks[i - 1, _DELAY] + marks[i, _DELAY]) / 2, narrowest)
        far = max(400 / w_min, 10 * marks[i, _DELAY])
        far = (marks[i, _DELAY] + marks[i + 1, _DELAY]) / 2 if i + 1 < total else far
        count = _grade(edges, count, marks[i], far, narrowest)
    panels = np.zeros((count - 1, 3))
    for p in range(count - 1):
        panels[p, 0], panels[p, 1] = edges[p, _DELAY], edges[p + 1, _DELAY]
        for end in (1, 0):
            for i in range(1, total):
                if marks[i, _DELAY] == panels[p, end] and marks[i, _SMOOTH] < finest:
                    panels[p, 2] = end + 1
    return panels
