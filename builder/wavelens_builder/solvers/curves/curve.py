"""A function of x as Chebyshev series on pieces, each a quarter of an octave or a halving of one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from wavelens_grids.interface.arrays import Array, Reals
from wavelens_grids.kernel.jit import entry, inlined

# The radii over which a lens is used. Leaving out the disc inside FLOOR changes F by at most w·FLOOR²/2.
FLOOR = 2.0**-40
TOP = 2.0**30
TERMS = 12
# A series holds this share of the width beyond each end, so no kink can hide between two pieces.
MARGIN = 0.2
# The first pieces are read off the bits of x: its exponent and two more.
FLOOR_BITS, SHIFT = int(np.float64(FLOOR).view(np.int64)), 50
BASE = (FLOOR_BITS + (np.arange(4 * 70 + 2, dtype=np.int64) << SHIFT)).view(np.float64)

NODES = chebyshev.chebpts1(TERMS)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(NODES, TERMS - 1)).T.copy()


def span(low: Reals, high: Reals) -> tuple[Reals, Reals]:
    """The centre and the half-width of the range that a piece's series covers."""
    return (low + high) / 2, (0.5 + MARGIN) * (high - low)


def points(low: Reals, high: Reals, t: Reals = NODES) -> Reals:
    centre, half = span(low, high)
    return centre[:, None] + half[:, None] * t


@entry
def to_series(values: Reals) -> Reals:
    """From rows of values at NODES. A constant row gives exactly a constant."""
    series = np.empty((len(values), TERMS))
    for i in range(len(values)):
        for k in range(TERMS):
            total = 0.0
            for j in range(1, TERMS):
                total += (values[i, j] - values[i, 0]) * _TO_SERIES[j, k]
            series[i, k] = total
        series[i, 0] += values[i, 0]
    return series


BASE_POINTS = points(BASE[:-1], BASE[1:])
BASE_CENTRE, BASE_HALF = span(BASE[:-1], BASE[1:])


class Curve(NamedTuple):
    """`blur` bounds each piece's error in ψ. `doubt` is the part of it that is the formula's own fault.

    A piece is `loose` if it holds a kink or a jump, and is too narrow for its shape to matter.
    """

    low: Reals
    high: Reals
    series: Reals
    blur: Reals
    doubt: Reals
    loose: Array

    def take(self, which: Array | slice) -> "Curve":
        return Curve(*[part[which] for part in self])

    def holding(self, x: Reals) -> Array:
        return np.minimum(self.high.searchsorted(x, "right"), len(self.high) - 1)

    def at(self, x: Reals, index: Array | None = None) -> Reals:
        """Values in any shape, by the series of the piece that holds each x, or of the piece named."""
        which = self.holding(x) if index is None else np.broadcast_to(index, x.shape)
        return _values(self.low, self.high, self.series, x.flatten(), which.flatten()).reshape(x.shape)


def joined(curves: Sequence[Curve]) -> Curve:
    return Curve(*map(np.concatenate, zip(*curves, strict=True)))


@inlined
def value(low: Reals, high: Reals, series: Reals, i: int, x: float) -> float:
    """By Clenshaw's recurrence."""
    t = (x - (low[i] + high[i]) / 2) / ((0.5 + MARGIN) * (high[i] - low[i]))
    last, before = 0.0, 0.0
    for k in range(TERMS - 1, 0, -1):
        last, before = series[i, k] - before + 2 * t * last, last
    return series[i, 0] - before + t * last


@entry
def _values(low: Reals, high: Reals, series: Reals, x: Reals, index: Array) -> Reals:
    values = np.empty(len(x))
    for j in range(len(x)):
        values[j] = value(low, high, series, index[j], x[j])
    return values
