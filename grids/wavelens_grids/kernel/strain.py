"""Strains times the transfer function, in one pass over an even grid.

A detector's grid is usually far finer than F needs. F is then summed at every eighth frequency, and
interpolated between them to 1e-10.
"""

import math
from typing import Any

import numpy as np

from wavelens_grids.format.layout import LEAF, ORDERS
from wavelens_grids.interface.arrays import Array, Complexes, Reals
from wavelens_grids.kernel import leaf
from wavelens_grids.kernel.evaluate import enter
from wavelens_grids.kernel.jit import entry, helper, inlined
from wavelens_grids.kernel.leaf import Scratch, at
from wavelens_grids.kernel.packing import Packed, unpack
from wavelens_grids.kernel.simd import WIDTH, load, load_pairs, spread, store, store_pairs
from wavelens_grids.kernel.waves import Pair, add_powers, count_below, to_powers

# Values of F at a time, so that they stay in the fastest cache.
_PIECE = 256
_TAPS = 10
_BEFORE = _TAPS // 2 - 1
# A wave that turns by θ from one node to the next is off by _MISS·θ^_TAPS.
_MISS, _ALLOWED = 2.5e-4, 1e-10
# The share by which w may grow from one node to the next.
_MOST_GROWTH = 0.06


def _lagrange() -> Reals:
    """For each tap, its weight at the eight frequencies from one node to the next."""
    nodes, x = np.arange(_TAPS) - _BEFORE, np.arange(WIDTH) / WIDTH
    return np.ravel([np.prod([(x - b) / (a - b) for b in nodes if b != a], axis=0) for a in nodes])


_WEIGHTS = _lagrange()


@inlined
def _step_of(f: Reals) -> float:
    """The spacing of an even, ascending, positive grid, or 0."""
    step, faults = (f[len(f) - 1] - f[0]) / max(len(f) - 1, 1), 0
    slack = 1e-15 * f[len(f) - 1]
    for i in range(len(f) - 1):
        faults += not abs(f[at(i + 1)] - f[at(i)] - step) <= slack
    return step if not faults and f[0] > 0 else 0.0


@inlined
def _multiply(strain: Complexes, i: int, size: int, re: Any, im: Any, work: Scratch) -> None:
    """`size` values from i on, but at most eight. An empty strain is left out."""
    if size >= WIDTH and len(strain):
        a, b = load_pairs(strain, i)
        store_pairs(strain, i, a * re - b * im, a * im + b * re)
    elif len(strain):
        store(work.spare, 0, re)
        store(work.spare, WIDTH, im)
        for k in range(size):
            strain[i + k] *= complex(work.spare[k], work.spare[WIDTH + k])


@inlined
def _between(values: Complexes, first: int) -> tuple[Any, Any]:
    re, im = spread(0.0), spread(0.0)
    for k in range(_TAPS):
        weight, value = load(_WEIGHTS, WIDTH * k), values[at(first + k)]
        re, im = re + weight * value.real, im + weight * value.imag
    return re, im


@helper
def _in_leaf(
    f: Reals, step: float, scale: float, frame: Pair, count: int, smooth: bool, work: Scratch, arrays: Any
) -> None:
    plus, cross, nodes, values = arrays
    stride, i = WIDTH * step, 0
    smooth_from = stride * max(1.0, frame[1] / 2) / _MOST_GROWTH if smooth else math.inf
    direct = count_below(f, 1.0, smooth_from)
    while i < direct:
        size = min(_PIECE, direct - i)
        add_powers(f[i : i + size], scale, size, frame, count, work, (1.0, -1.0), values)
        for k in range(0, size, WIDTH):
            re, im = load_pairs(values, k)
            _multiply(plus, i + k, size - k, re, im, work)
            _multiply(cross, i + k, size - k, re, im, work)
        i += size
    while i < len(f):
        size = min(WIDTH * (_PIECE - _TAPS), len(f) - i)
        needed = (size - 1) // WIDTH + _TAPS
        for k in range(needed):
            nodes[k] = f[i] + (k - _BEFORE) * stride
        add_powers(nodes[:needed], scale, needed, frame, count, work, (1.0, -1.0), values)
        for k in range(0, size, WIDTH):
            re, im = _between(values, k // WIDTH)
            _multiply(plus, i + k, size - k, re, im, work)
            _multiply(cross, i + k, size - k, re, im, work)
        i += size


@helper
def _lens(
    packed: Packed, space: Reals, f: Reals, plus: Complexes, cross: Complexes, values: Complexes
) -> float:
    table, i, stop, other = unpack(*packed), 0, len(f), cross if len(cross) else plus
    # Only where there is a signal: a narrow table need not cover the rest.
    while stop and plus[stop - 1] == 0 and other[stop - 1] == 0:
        stop -= 1
    while i < stop and plus[i] == 0 and other[i] == 0:
        i += 1
    point, nodes, work = space[:3], space[3 : 3 + _PIECE], leaf.carve(table, space[3 + _PIECE :])
    step = _step_of(f[i:stop]) if i < stop else 0.0
    if not step > 0 or not enter(table, point, f[i:stop], work):
        return math.nan
    scale, known, last = point[0], leaf.UNKNOWN, 0.0
    while i < stop:
        node, upper, known = leaf.locate(table, f[i] * scale, known, work)
        if table.tree[4 * node] != LEAF:
            return math.inf
        (frame, count), miss = leaf.reduce(table, node, work), 0.0
        for j in range(count):
            size, last = 0.0, max(last, work.delays[j])
            for k in range(2 * ORDERS * j, 2 * ORDERS * (j + 1)):
                size += abs(work.terms[k])
            miss += _MISS * size * (WIDTH * step * scale * work.delays[j]) ** _TAPS
        to_powers(count, work)
        end = i + count_below(f[i:stop], scale, upper)
        _in_leaf(
            f[i:end], step, scale, frame, count, miss < _ALLOWED, work, (plus[i:], cross[i:], nodes, values)
        )
        i = end
    return last


@entry
def lens_pair(
    integers: Array,
    reals: Reals,
    envelopes: Array,
    f: Reals,
    scale: float,
    y: float,
    p: float,
    plus: Complexes,
    cross: Complexes,
) -> float:
    """In place. Returns a bound on the last echo's τ; NaN if it changed nothing, and ∞ at a gap."""
    if len(f) != len(plus) or 0 < len(cross) != len(f):
        return math.nan
    packed = integers, reals, envelopes
    space = np.empty(3 + _PIECE + leaf.scratch_size(packed))
    space[0], space[1], space[2] = scale, y, p
    return _lens(packed, space, f, plus, cross, np.empty(_PIECE, np.complex128))
