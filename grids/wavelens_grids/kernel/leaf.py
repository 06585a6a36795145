"""From a point of the domain to one leaf's series in ln w alone."""

import math
from typing import Any, NamedTuple

import numpy as np

from wavelens_grids.format.layout import ALIGN, ORDERS
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.jit import inlined
from wavelens_grids.kernel.lanes import WIDTH, keep, load, spread, store
from wavelens_grids.kernel.packing import Packed, View, unpack, wide

# Unsigned indices spare numba its test for a negative one.
at = np.uint64


class Scratch(NamedTuple):
    """Working space. `basis` holds products of `chebyshev`; `terms` holds (re, im) by carrier and order."""

    coordinates: Reals
    chebyshev: Reals
    basis: Reals
    delays: Reals
    rates: Reals
    terms: Reals
    spare: Reals


@inlined
def scratch_size(packed: Packed) -> int:
    table = unpack(*packed)
    series = len(table.powers) + table.axes * (table.degree + 3)
    return series + table.most_carriers * (2 + 2 * ORDERS) + 3 * WIDTH


@inlined
def carve(table: View, space: Reals) -> Scratch:
    a = table.axes
    b = a + table.axes * (table.degree + 2)
    c = b + len(table.powers)
    d = c + table.most_carriers
    e = d + table.most_carriers
    f = e + table.most_carriers * 2 * ORDERS
    return Scratch(space[:a], space[a:b], space[b:c], space[c:d], space[d:e], space[e:f], space[f:])


@inlined
def descend(table: View, node: int, w: float, coordinates: Reals, upper: float) -> tuple[int, float]:
    """The first node from here down that is no split, and the w at which the path would change."""
    coordinates[0] = w
    while table.tree[at(4 * node)] >= 0:
        axis, cut = table.tree[at(4 * node)], table.cuts[at(node)]
        right = coordinates[at(axis)] >= cut
        if axis == 0 and not right:
            upper = min(upper, cut)
        node = table.tree[at(4 * node + 1 + right)]
    return node, upper


@inlined
def fill_chebyshev(table: View, box: int, work: Scratch) -> None:
    """T_n of every coordinate but w, scaled to the box."""
    for axis in range(1, table.axes):
        frame, row = 2 * (box * table.axes + axis), axis * (table.degree + 2)
        x = (work.coordinates[at(axis)] - table.frames[at(frame)]) * table.frames[at(frame + 1)]
        before, value = x, 1.0
        for n in range(table.degree + 1):
            work.chebyshev[at(row + n)] = value
            before, value = value, 2 * x * value - before


@inlined
def fill_basis(table: View, count: int, work: Scratch) -> None:
    width, row = table.axes - 1, table.degree + 2
    if width == 2:
        # The usual case, in one pass.
        for m in range(count):
            first, second = table.powers[at(2 * m)], table.powers[at(2 * m + 1)]
            work.basis[at(m)] = work.chebyshev[at(row + first)] * work.chebyshev[at(2 * row + second)]
        return
    for m in range(count):
        product = 1.0
        for axis in range(width):
            product *= work.chebyshev[at((axis + 1) * row + table.powers[at(m * width + axis)])]
        work.basis[at(m)] = product


@inlined
def series_length(table: View, index: int) -> int:
    return table.offsets[at(index + 1)] - table.offsets[at(index)]


@inlined
def series_value(table: View, index: int, work: Scratch) -> float:
    start, length = table.offsets[at(index)], series_length(table, index)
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
def locate(table: View, w: float, log_y: float, known: Any, work: Scratch) -> tuple[int, float, Any]:
    """The leaf (or gap) for w and where it ends. `known` is the last alignment: (series, box, value)."""
    work.coordinates[1] = log_y
    node, upper = descend(table, 0, w, work.coordinates, math.inf)
    if table.tree[at(4 * node)] != ALIGN:
        return node, upper, (-1, 0, 0.0)
    box, index = wide(table.tree[at(4 * node + 2)]), wide(table.tree[at(4 * node + 3)])
    if known[0] != index or known[1] != box:
        fill_chebyshev(table, box, work)
        fill_basis(table, series_length(table, index), work)
        known = (index, box, series_value(table, index, work))
    work.coordinates[1] = log_y - known[2]
    node, upper = descend(table, table.tree[at(4 * node + 1)], w, work.coordinates, upper)
    return node, upper, known


@inlined
def collapse(table: View, first: int, count: int, work: Scratch) -> None:
    """Sum each envelope over the basis, which leaves its Chebyshev terms in ln w."""
    for j in range(count):
        start = 2 * table.terms * (first + j)
        low, high = spread(0.0), spread(0.0)
        m = 0
        while m < len(table.orders):
            # A run of terms of one length is summed whole vectors at a time, and cut to length once.
            length, run_low, run_high = 2 * table.orders[at(m)], spread(0.0), spread(0.0)
            while m < len(table.orders) and 2 * table.orders[at(m)] == length:
                run_low = run_low + load(table.envelopes, start) * work.basis[at(m)]
                if length > WIDTH:
                    run_high = run_high + load(table.envelopes, start + WIDTH) * work.basis[at(m)]
                m, start = m + 1, start + length
            low, high = low + keep(run_low, length), high + keep(run_high, length - WIDTH)
        store(work.terms, 2 * ORDERS * j, low)
        store(work.terms, 2 * ORDERS * j + WIDTH, high)


@inlined
def reduce(table: View, node: int, work: Scratch) -> tuple[tuple[float, float], int]:
    """Fill in a leaf's delays and terms. Returns the (centre, scale) of its ln w, and its carrier count."""
    first, box, count = (
        table.tree[at(4 * node + 1)],
        table.tree[at(4 * node + 2)],
        table.tree[at(4 * node + 3)],
    )
    fill_chebyshev(table, box, work)
    fill_basis(table, basis_length(table, first, count), work)
    for j in range(count):
        work.delays[j] = series_value(table, table.carriers[at(first + j)], work)
    collapse(table, first, count, work)
    return (table.frames[at(2 * box * table.axes)], table.frames[at(2 * box * table.axes + 1)]), count
