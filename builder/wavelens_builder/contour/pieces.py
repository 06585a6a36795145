"""A lens as data: its potential as polynomials on logarithmic pieces of x.

One compiled solver then serves every lens. The polynomials are integrals of a fit to the deflection,
so differences of the potential keep their accuracy however close the two points are.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from wavelens_builder.lenses.base import FLOOR, TOP
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.errors import SpecError
from wavelens_grids.kernel.jit import entry, inlined

DEGREE = 12
# Columns of a row. A polynomial in t = (x − centre)·scale holds up to x·(1 ± reach) beyond its piece.
CENTRE, SCALE, REACH, SHIFT, POWERS = range(5)

_FLOOR_BITS = int(np.float64(FLOOR).view(np.int64))
_NODES = chebyshev.chebpts1(DEGREE)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, DEGREE - 1)).T
_TO_POWERS = np.array(
    [np.pad(chebyshev.cheb2poly([0] * n + [1]), (0, DEGREE - 1 - n)) for n in range(DEGREE)]
)
# A smooth deflection leaves about 1e-14 in the last term; a kink leaves about 1e-3.
_SMOOTH = 1e-9
_REACH = 0.32


@functools.cache
def _layout(bits: int) -> tuple[Reals, Reals, Reals, Reals]:
    """For 2^bits pieces an octave: centres, half-widths, and t^1 … t^DEGREE at both edges."""
    count = round(math.log2(TOP / FLOOR)) * 2**bits + 1
    edges = (_FLOOR_BITS + (np.arange(count + 1, dtype=np.int64) << (52 - bits))).view(np.float64)
    margin = _REACH / 2**bits
    low, high = edges[:-1] * (1 - margin), edges[1:] * (1 + margin)
    centre, half = (low + high) / 2, (high - low) / 2
    left, right = (
        ((x - centre) / half)[:, None] ** np.arange(1, DEGREE + 1) for x in (edges[:-1], edges[1:])
    )
    return centre, half, left, right


def tabulate(deflection: Callable[[Reals], Any], name: str) -> Reals:
    """The rows for a deflection, with ψ(FLOOR) = 0."""
    for bits in (3, 5, 7):
        centre, half, left, right = _layout(bits)
        x = centre[:, None] + half[:, None] * _NODES
        with np.errstate(all="ignore"):
            values = np.broadcast_to(deflection(x.ravel()), x.size).reshape(x.shape)
        if np.iscomplexobj(values) or not np.isfinite(values).all():
            where = x[~np.isfinite(values) | np.iscomplexobj(values)][0]
            raise SpecError(f"the deflection of lens {name!r} is not a finite real number at x = {where:.3g}")
        series = (values - values[:, :1]) @ _TO_SERIES
        series[:, 0] += values[:, 0]
        roughness = np.abs(series[:, -2:]).max(axis=1) / (np.abs(series[:, 0]) + centre)
        if roughness.max() < _SMOOTH:
            break
    else:
        raise SpecError(
            f"the deflection of lens {name!r} is not smooth near x = {centre[roughness.argmax()]:.3g}: "
            "round off any kink there, or rewrite a formula that loses digits"
        )
    powers = series @ _TO_POWERS * half[:, None] / np.arange(1, DEGREE + 1)
    before = np.einsum("ij,ij->i", powers, left)
    gain = np.einsum("ij,ij->i", powers, right) - before
    constant = np.concatenate([[0], np.cumsum(gain[:-1], dtype=np.longdouble)]).astype(float) - before
    fixed = np.broadcast_to([_REACH / 2**bits, 52 - bits], (len(half), 2))
    return np.column_stack([centre, 1 / half, fixed, constant, powers])


@inlined
def piece(rows: Reals, x: float) -> Any:
    """The row that holds x, read off the bits of x."""
    index: Any = (np.float64(x).view(np.int64) - _FLOOR_BITS) >> int(rows[0, SHIFT])
    return np.uint64(min(max(index, 0), len(rows) - 1))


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
