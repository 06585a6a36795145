"""A lens as data: its potential as polynomials on pieces of x, so that one compiled solver serves all."""

from typing import Any

import numpy as np

from wavelens_builder.curves.curve import BASE, FLOOR_BITS, MARGIN, SHIFT, TERMS
from wavelens_builder.curves.shape import Shape
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.jit import entry, inlined

DEGREE = TERMS
# Columns of a row. A polynomial in t = (x − centre)·scale holds up to REACH beyond its piece, which starts
# at LOW, and its ψ″ is unsure by BLUR. FIRST, in row b, is the first row of the b-th quarter of an octave.
CENTRE, SCALE, REACH, LOW, BLUR, FIRST, POWERS = range(7)
_QUARTERS = len(BASE) - 1


def tabulate(shape: Shape) -> Reals:
    curve, rows = shape.curve, np.zeros((len(shape.half), POWERS + DEGREE + 1))
    rows[:, CENTRE], rows[:, SCALE], rows[:, POWERS:] = shape.centre, 1 / shape.half, shape.powers
    rows[:, REACH], rows[:, LOW] = MARGIN * (curve.high - curve.low), curve.low
    rows[:, BLUR] = 100 * curve.blur / shape.half**2
    if len(rows) > _QUARTERS:
        rows[: _QUARTERS + 1, FIRST] = curve.low.searchsorted(BASE)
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
