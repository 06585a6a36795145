"""A lens as data: its potential as polynomials on pieces of x, so that one compiled solver serves all."""

from typing import Any

import numpy as np

from wavelens_builder.solvers.curves.curve import BASE, FLOOR_BITS, MARGIN, SHIFT, TERMS
from wavelens_builder.solvers.curves.shape import Shape
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.jit import entry, inlined
from wavelens_grids.kernel.simd_select import columns, lane

DEGREE = TERMS
# Columns of a row. A polynomial in t = (x − centre)·scale holds up to REACH beyond its piece, which starts
# at LOW, and its ψ″ is unsure by BLUR. FIRST, in row b, is the first row of the b-th quarter of an octave.
CENTRE, SCALE, REACH, POWERS = range(4)
LOW, BLUR, FIRST, _COLUMNS = range(POWERS + DEGREE + 1, POWERS + DEGREE + 5)
_QUARTERS = len(BASE) - 1


def tabulate(shape: Shape) -> Reals:
    return _rows(shape.curve.low, shape.curve.high, shape.curve.blur, shape.powers)


@entry
def _rows(low: Reals, high: Reals, blur: Reals, powers: Reals) -> Reals:
    rows, quarter = np.zeros((len(low), _COLUMNS)), 0
    for i in range(len(low)):
        scale = 1 / ((0.5 + MARGIN) * (high[i] - low[i]))
        rows[i, CENTRE], rows[i, SCALE], rows[i, REACH] = (
            (low[i] + high[i]) / 2,
            scale,
            MARGIN * (high[i] - low[i]),
        )
        rows[i, LOW], rows[i, BLUR] = low[i], 100 * blur[i] * scale * scale
        for k in range(DEGREE + 1):
            rows[i, POWERS + k] = powers[i, k]
        if low[i] == BASE[quarter]:
            rows[quarter, FIRST], quarter = i, quarter + 1
    if len(rows) > _QUARTERS:
        rows[_QUARTERS, FIRST] = len(rows)
    return rows


@inlined
def piece(rows: Reals, x: float) -> Any:
    """The row that holds x: read off the bits of x, and searched for only among halvings."""
    quarter: Any = (np.float64(x).view(np.int64) - FLOOR_BITS) >> SHIFT
    low = min(max(quarter, 0), _QUARTERS - 1)
    if len(rows) > _QUARTERS:
        low, high = int(rows[low, FIRST]), int(rows[low + 1, FIRST])
        while high - low > 1:
            middle = (low + high) >> 1
            low, high = (low, middle) if x < rows[middle, LOW] else (middle, high)
    return np.uint64(low)


@inlined
def _start(rows: Reals, x: Any, k: int) -> Any:
    return np.int64(piece(rows, lane(x, k))) * _COLUMNS


@inlined
def in_lanes(rows: Reals, x: Any) -> tuple[Any, Any, Any, Any]:
    """For eight x: t, the scale, the reach and the tuple of powers."""
    starts = (
        *(_start(rows, x, 0), _start(rows, x, 1), _start(rows, x, 2), _start(rows, x, 3)),
        *(_start(rows, x, 4), _start(rows, x, 5), _start(rows, x, 6), _start(rows, x, 7)),
    )
    row = columns(rows, starts, 0) + columns(rows, starts, 8)
    return (x - row[CENTRE]) * row[SCALE], row[SCALE], row[REACH], row[3:]


@inlined
def evaluate(c: Any, t: Any) -> Any:
    """A polynomial of even degree, by two chains that run side by side."""
    square = t * t
    even, odd = c[len(c) - 1] * square + c[len(c) - 3], c[len(c) - 2]
    for k in range(len(c) - 5, -1, -2):
        even, odd = even * square + c[k], odd * square + c[k + 1]
    return even + t * odd


@inlined
def potential(rows: Reals, x: float) -> float:
    i = piece(rows, x)
    t = (x - rows[i, CENTRE]) * rows[i, SCALE]
    even, odd, square = rows[i, POWERS + DEGREE], 0.0, t * t
    for k in range(DEGREE - 2, -1, -2):
        even = even * square + rows[i, POWERS + k]
        odd = odd * square + rows[i, POWERS + k + 1]
    return even + t * odd


@inlined
def derivative(rows: Reals, x: float, order: int) -> float:
    """The derivative of ψ of that order, from 1 up."""
    i = piece(rows, x)
    t = (x - rows[i, CENTRE]) * rows[i, SCALE]
    total = 0.0
    for k in range(DEGREE, order - 1, -1):
        factor = 1.0
        for j in range(order):
            factor *= k - j
        total = total * t + factor * rows[i, POWERS + k]
    for _ in range(order):
        total *= rows[i, SCALE]
    return total


@entry
def derivative_at(rows: Reals, x: float, order: int) -> float:
    """ψ itself for order 0."""
    return derivative(rows, x, order) if order else potential(rows, x)
