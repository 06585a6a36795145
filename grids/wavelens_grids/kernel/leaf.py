"""From a point of the domain to one leaf's series in ln w alone."""

import math
from typing import Any, NamedTuple

import numpy as np

from wavelens_grids.format.layout import ALIGN, LEAF, LINEAR, ORDERS
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.jit import inlined
from wavelens_grids.kernel.packing import (
    ENVELOPE_DEGREE,
    SERIES_DEGREE,
    SINGLE_DEGREE,
    USUAL_TERMS,
    Packed,
    View,
    unpack,
    wide,
)
from wavelens_grids.kernel.simd import WIDTH, keep, load, prefetch, reverse, spread, store

# Unsigned indices spare numba its test for a negative one.
at = np.uint64
# What `locate` knows at first.
UNKNOWN = (-1, 0, 0.0, 0)
# Frequencies at a time, so that they stay in the fastest cache.
PIECE = 128
_SPARE = 4 * (PIECE + 2 * WIDTH)


class Scratch(NamedTuple):
    """Working space. `basis` holds products of `chebyshev`; `terms` holds (re, im) by carrier and order.

    `given` holds each axis's first coordinate and its own value.
    """

    given: Reals
    coordinates: Reals
    chebyshev: Reals
    basis: Reals
    delays: Reals
    rates: Reals
    terms: Reals
    spare: Reals
    # Whether the envelopes have double precision, which the sines must then match.
    fine: bool


@inlined
def scratch_size(packed: Packed) -> int:
    table = unpack(*packed)
    series = len(table.powers) + table.axes * (table.degree + 5)
    return WIDTH + _SPARE + table.most_carriers * (2 * ORDERS + 2) + series


@inlined
def carve(table: View, space: Reals) -> Scratch:
    # What moves as whole vectors comes first, from the start of a cache line.
    start = (WIDTH - wide(space.ctypes.data) // 8) % WIDTH
    a = start + _SPARE
    b = a + table.most_carriers * 2 * ORDERS
    c = b + len(table.powers)
    d = c + table.axes * (table.degree + 2)
    e = d + 2 * table.axes
    f = e + table.axes
    g = f + table.most_carriers
    # No basis is held yet.
    space[b + 1] = math.nan
    return Scratch(
        given=space[d:e],
        coordinates=space[e:f],
        chebyshev=space[c:d],
        basis=space[b:c],
        delays=space[f:g],
        rates=space[g:],
        terms=space[a:b],
        spare=space[start:a],
        fine=table.envelopes.itemsize == 8,
    )


@inlined
def descend(table: View, node: int, w: float, coordinates: Reals, upper: float) -> tuple[int, float]:
    """The first node from here down that is no split, and the w at which the path would change."""
    coordinates[0] = w
    while table.tree[at(4 * node)] >= 0:
        axis, cut = table.tree[at(4 * node)], table.cuts[at(node)]
        left, right = table.tree[at(4 * node + 1)], table.tree[at(4 * node + 2)]
        if coordinates[at(axis)] >= cut:
            node = right
        else:
            node, upper = left, min(upper, cut) if axis == 0 else upper
    return node, upper


@inlined
def scaled(table: View, box: int, axis: int, work: Scratch) -> float:
    frame = 2 * (box * table.axes + axis)
    return (work.coordinates[at(axis)] - table.frames[at(frame)]) * table.frames[at(frame + 1)]


@inlined
def fill_chebyshev(table: View, box: int, work: Scratch) -> None:
    """T_n of every coordinate but w, scaled to the box."""
    if table.usual:
        # Each step waits for the last, so the two axes take turns.
        x, z = scaled(table, box, 1, work), scaled(table, box, 2, work)
        x_before, x_value, z_before, z_value = x, 1.0, z, 1.0
        for n in range(SERIES_DEGREE + 1):
            work.chebyshev[SERIES_DEGREE + 2 + n], work.chebyshev[2 * (SERIES_DEGREE + 2) + n] = (
                x_value,
                z_value,
            )
            x_before, x_value = x_value, 2 * x * x_value - x_before
            z_before, z_value = z_value, 2 * z * z_value - z_before
        return
    for axis in range(1, table.axes):
        x, row = scaled(table, box, axis, work), axis * (table.degree + 2)
        before, value = x, 1.0
        for n in range(table.degree + 1):
            work.chebyshev[at(row + n)] = value
            before, value = value, 2 * x * value - before


@inlined
def fill_basis(table: View, count: int, work: Scratch) -> None:
    width, row = table.axes - 1, table.degree + 2
    if table.usual:
        # The terms of one degree pair the first axis's orders, ascending, with the second's, descending.
        for degree in range(SERIES_DEGREE + 1):
            for i in range(0, degree + 1, WIDTH):
                first = load(work.chebyshev, SERIES_DEGREE + 2 + i)
                second = load(work.chebyshev, 2 * (SERIES_DEGREE + 2) + degree - i - (WIDTH - 1))
                store(work.basis, degree * (degree + 1) // 2 + i, first * reverse(second))
        return
    for m in range(count):
        work.basis[at(m)] = work.chebyshev[at(row + table.powers[at(m * width)])]
    for axis in range(1, width):
        for m in range(count):
            work.basis[at(m)] *= work.chebyshev[at((axis + 1) * row + table.powers[at(m * width + axis)])]


@inlined
def series_length(table: View, index: int) -> int:
    return table.offsets[at(index + 1)] - table.offsets[at(index)]


@inlined
def series_value(table: View, index: int, work: Scratch) -> float:
    start, length = table.offsets[at(index)], series_length(table, index)
    if not length:
        return 0.0
    whole, lanes, total = length - length % WIDTH, spread(0.0), 0.0
    for m in range(0, whole, WIDTH):
        lanes = lanes + load(table.series, start + m) * load(work.basis, m)
    for m in range(whole, length):
        total += table.series[at(start + m)] * work.basis[at(m)]
    store(work.spare, 0, lanes)
    for m in range(WIDTH):
        total += work.spare[m]
    return total


@inlined
def basis_length(table: View, first: int, count: int) -> int:
    length = len(table.orders)
    for j in range(first, first + count):
        length = max(length, series_length(table, table.carriers[at(j)]))
    return length


@inlined
def locate(table: View, w: float, known: Any, work: Scratch) -> tuple[int, float, Any]:
    """The leaf (or gap) for w and where it ends.

    `known` is (series, box, value) of the path's alignment, which the next call may reuse, and then a bit
    for each axis that the path made linear.
    """
    for axis in range(1, table.axes):
        work.coordinates[at(axis)] = work.given[at(2 * axis)]
    node, upper, aligned, linear = 0, math.inf, False, 0
    while True:
        node, upper = descend(table, node, w, work.coordinates, upper)
        kind, second = table.tree[at(4 * node)], wide(table.tree[at(4 * node + 2)])
        if kind == LINEAR:
            work.coordinates[at(second)], linear = work.given[at(2 * second + 1)], linear | 1 << second
        elif kind == ALIGN:
            index, aligned = wide(table.tree[at(4 * node + 3)]), True
            if known[0] != index or known[1] != second:
                fill_chebyshev(table, second, work)
                fill_basis(table, series_length(table, index), work)
                known = (index, second, series_value(table, index, work), 0)
            work.coordinates[1] -= known[2]
        else:
            return node, upper, (known[0] if aligned else -1, known[1], known[2], linear)
        node = wide(table.tree[at(4 * node + 1)])


@inlined
def _add_run(table: View, rows: int, length: int, sums: Any, work: Scratch) -> Any:
    """Rows of one length are summed whole vectors at a time, and cut to length once."""
    (m, start, low, high), run_low, run_high = sums, spread(0.0), spread(0.0)
    for i in range(rows):
        run_low = run_low + load(table.envelopes, start + i * length) * work.basis[at(m + i)]
        if length > WIDTH:
            run_high = run_high + load(table.envelopes, start + i * length + WIDTH) * work.basis[at(m + i)]
    high = high + keep(run_high, length - WIDTH) if length > WIDTH else high
    return m + rows, start + rows * length, low + keep(run_low, length), high


@inlined
def _add_degrees(table: View, degree: int, end: int, sums: Any, work: Scratch) -> Any:
    """Two degrees of the usual layout."""
    if sums[1] >= end:
        return sums
    sums = _add_run(table, degree + 1, 2 * min(ORDERS, ENVELOPE_DEGREE + 1 - degree), sums, work)
    return _add_run(table, degree + 2, 2 * min(ORDERS, ENVELOPE_DEGREE - degree), sums, work)


@inlined
def collapse(table: View, first: int, count: int, work: Scratch) -> None:
    """Sum each envelope over the basis, which leaves its Chebyshev terms in ln w."""
    for j in range(count):
        sums = 0, 2 * table.terms * (first + j), spread(0.0), spread(0.0)
        end = sums[1] + table.lengths[at(first + j)]
        if table.usual:
            # Written out, so that every loop unrolls.
            sums = _add_degrees(table, 2, end, _add_degrees(table, 0, end, sums, work), work)
            sums = _add_degrees(table, 6, end, _add_degrees(table, 4, end, sums, work), work)
            sums = _add_degrees(table, 8, end, sums, work)
        elif table.single:
            sums = _add_run(table, SINGLE_DEGREE + 2 - ORDERS, 2 * ORDERS, sums, work)
            for order in range(ORDERS - 1, 0, -1):
                sums = _add_run(table, 1, 2 * order, sums, work)
        while sums[1] < end:
            sums = _add_run(table, 1, 2 * table.orders[at(sums[0])], sums, work)
        store(work.terms, 2 * ORDERS * j, sums[2])
        store(work.terms, 2 * ORDERS * j + WIDTH, sums[3])


@inlined
def _holds_basis(table: View, box: int, work: Scratch) -> bool:
    return (work.basis[2] == scaled(table, box, 1, work)) & (work.basis[1] == scaled(table, box, 2, work))


@inlined
def fetch(table: View, node: int) -> None:
    """Start to bring a leaf into the cache, where a sampler's next one seldom is."""
    if table.usual and table.tree[at(4 * node)] == LEAF:
        first = table.tree[at(4 * node + 1)]
        prefetch(table.frames, 6 * table.tree[at(4 * node + 2)] + 2)
        for j in range(first, first + table.tree[at(4 * node + 3)]):
            prefetch(table.offsets, table.carriers[at(j)])
            for i in range(0, 2 * USUAL_TERMS, 64):
                if i < table.lengths[at(j)]:
                    for k in range(0, 64, 16):
                        prefetch(table.envelopes, 2 * USUAL_TERMS * j + i + k)


@inlined
def reduce(table: View, node: int, work: Scratch) -> tuple[tuple[float, float], int]:
    """Fill in a leaf's delays and terms. Returns the (centre, scale) of its ln w, and its carrier count."""
    first, box, count = (
        table.tree[at(4 * node + 1)],
        table.tree[at(4 * node + 2)],
        table.tree[at(4 * node + 3)],
    )
    # Neighbouring bands often share a tile, and so their basis.
    if not (table.usual and _holds_basis(table, box, work)):
        fill_chebyshev(table, box, work)
        fill_basis(table, basis_length(table, first, count), work)
    collapse(table, first, count, work)
    kept = 0
    for j in range(count):
        # Neighbours with one delay are two parts of one envelope.
        index, start = table.carriers[at(first + j)], 2 * ORDERS * j
        same = j > 0 and index == table.carriers[at(first + j - 1)]
        kept += not same
        if not same:
            work.delays[kept - 1] = series_value(table, index, work)
        if kept <= j:
            for k in range(0, 2 * ORDERS, WIDTH):
                end = 2 * ORDERS * (kept - 1) + k
                part = load(work.terms, start + k)
                store(work.terms, end, part + load(work.terms, end) if same else part)
    return (table.frames[at(2 * box * table.axes)], table.frames[at(2 * box * table.axes + 1)]), kept
