"""A round part of any profile: polynomials in t = ln r, each on its own range of t.

Its numbers are the index of the first piece in each unit of t, and then a row for each piece.
"""

from typing import Any

from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.jit import inlined
from wavelens_grids.kernel.simd import WIDTH, spread
from wavelens_grids.kernel.simd_select import any_below, if_below, lane
from wavelens_grids.kernel.surface.functions import least, most
from wavelens_grids.kernel.surface.parts.closed_forms import point_value, round_slopes
from wavelens_grids.kernel.surface.parts.functions import TINY, log, polynomial, slopes

LEAST, UNITS, MOST_TERMS = -30, 56, 24
# A piece's row. Its polynomial is in (t − MIDDLE)·SCALE. ROOM holds the room over r at its two ends, and
# THIRD a bound on the third derivative along t.
LOW, HIGH, MIDDLE, SCALE, TERMS, ROOM, THIRD, SERIES = 0, 1, 2, 3, 4, 5, 7, 8
STRIDE = SERIES + MOST_TERMS


@inlined
def _clamped(t: Any) -> Any:
    return least(most(t, float(LEAST)), LEAST + UNITS - 1e-9)


@inlined
def _piece(data: Reals, at: int, t: float) -> int:
    """Where the row of the piece that holds t starts."""
    unit, rows = at + int(t - LEAST), at + UNITS + 1
    low, high = max(int(data[unit]) - 1, 0), int(data[unit + 1])
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if data[rows + middle * STRIDE + LOW] <= t else (low, middle)
    return rows + low * STRIDE


@inlined
def _within(data: Reals, row: int, t: Any, inside: Any, outside: Any) -> Any:
    return if_below(t, data[row + LOW], outside, if_below(t, data[row + HIGH], inside, outside))


@inlined
def value(data: Reals, at: int, z: Any) -> tuple[Any, Any]:
    """The eight points usually share a piece, so each piece that is met is evaluated at all of them."""
    t, turn = point_value(z)
    t, waiting, re, im = _clamped(t), spread(1.0), spread(0.0), spread(0.0)
    for k in range(WIDTH):
        if lane(waiting, k):
            row = _piece(data, at, lane(t, k))
            x, y = (t - data[row + MIDDLE]) * data[row + SCALE], turn * data[row + SCALE]
            x, y = polynomial(data, row + SERIES, int(data[row + TERMS]), x, y)
            re, im = _within(data, row, t, x, re), _within(data, row, t, y, im)
            waiting = _within(data, row, t, 0.0, waiting)
            if not any_below(0.0, waiting):
                break
    return re, im


@inlined
def local(data: Reals, at: int, u: Any, v: Any, wanted: bool) -> tuple[Any, Any, Any]:
    """The room over r; and if they are wanted, the slopes and what the third derivative adds to VARYING."""
    squared = u * u + v * v + TINY
    t, waiting = _clamped(log(squared) * 0.5), spread(1.0)
    room = first = second = third = spread(0.0)
    for k in range(WIDTH):
        if lane(waiting, k):
            row = _piece(data, at, lane(t, k))
            share = (t - data[row + LOW]) * (1 / (data[row + HIGH] - data[row + LOW]))
            own = share * (data[row + ROOM + 1] - data[row + ROOM]) + data[row + ROOM]
            room, waiting = _within(data, row, t, own, room), _within(data, row, t, 0.0, waiting)
            if wanted:
                scale = data[row + SCALE]
                found = slopes(data, row + SERIES, int(data[row + TERMS]), (t - data[row + MIDDLE]) * scale)
                first = _within(data, row, t, found[1] * scale, first)
                second = _within(data, row, t, found[2] * (scale * scale), second)
                third = _within(data, row, t, data[row + THIRD], third)
            if not any_below(0.0, waiting):
                break
    return room, round_slopes(u, v, first, second), third * room / squared
