"""F = 1 + Σ_j exp(i w τ_j) A_j for a batch of points."""

import math

import numpy as np

from wavelens_grids.format.layout import LEAF
from wavelens_grids.interface.arrays import Array, Complexes, Reals
from wavelens_grids.kernel import leaf
from wavelens_grids.kernel.jit import entry, helper, inlined
from wavelens_grids.kernel.leaf import Scratch, at
from wavelens_grids.kernel.packing import Packed, View, unpack
from wavelens_grids.kernel.waves import add_up, count_below

DONE, UNSORTED, OUTSIDE, UNCOVERED = range(4)


@inlined
def leading_zeros(x: Reals) -> int:
    """How many zeros x starts with, or −1 unless it ascends from zero or more. NaN does not ascend."""
    faults = 0
    for i in range(len(x) - 1):
        faults += not x[at(i)] <= x[at(i + 1)]
    if faults or (len(x) and not x[0] >= 0):
        return -1
    zeros = 0
    while zeros < len(x) and x[zeros] == 0:
        zeros += 1
    return zeros


@inlined
def enter(table: View, point: Reals, x: Reals, work: Scratch) -> bool:
    """Set the coordinates of (scale, y, parameters...), if it and the positive x are in the domain."""
    inside = 0 < point[0] < math.inf
    if len(x):
        inside &= table.limits[0] <= x[0] * point[0] and x[len(x) - 1] * point[0] <= table.limits[1]
    for axis in range(1, table.axes):
        inside &= table.limits[2 * axis] <= point[axis] <= table.limits[2 * axis + 1]
        work.given[2 * axis] = math.log(point[axis]) if table.logarithmic[axis] else point[axis]
        work.given[2 * axis + 1] = point[axis]
    return inside


@helper
def _batch(packed: Packed, space: Reals, x: Reals, points: Reals, sign: float, out: Complexes) -> int:
    table = unpack(*packed)
    work, zeros = leaf.carve(table, space), leading_zeros(x)
    if zeros < 0:
        return UNSORTED
    for row in range(len(points) // table.axes):
        point, values = points[row * table.axes :], out[row * len(x) :]
        if not enter(table, point, x[zeros:], work):
            return OUTSIDE
        for i in range(zeros):
            values[i] = 1
        if zeros == len(x):
            continue
        scale, i = point[0], zeros
        node, upper, known = leaf.locate(table, x[i] * scale, leaf.UNKNOWN, work)
        leaf.fetch(table, node)
        while i < len(x):
            if table.tree[at(4 * node)] != LEAF:
                return UNCOVERED
            frame, count = leaf.reduce(table, node, work)
            end = count_below(x[i:], scale, upper)
            # The next leaf arrives while this one is summed.
            if i + end < len(x):
                node, upper, known = leaf.locate(table, x[i + end] * scale, known, work)
                leaf.fetch(table, node)
            add_up(x[i:], scale, end, frame, count, work, (1.0, sign), values[i:])
            i += end
    return DONE


@entry
def evaluate(
    integers: Array, reals: Reals, envelopes: Array, x: Reals, points: Reals, sign: float, out: Complexes
) -> int:
    """Fill `out` with F at w = scale·x for each (scale, y, parameters...) of the flat `points`."""
    packed = integers, reals, envelopes
    return _batch(packed, np.empty(leaf.scratch_size(packed)), x, points, sign, out)


@entry
def evaluate_one(
    integers: Array,
    reals: Reals,
    envelopes: Array,
    x: Reals,
    sign: float,
    scale: float,
    y: float,
    p: float,
    out: Complexes,
) -> int:
    """The same for one point with at most one lens parameter: scalars are cheaper to pass than an array."""
    packed = integers, reals, envelopes
    space = np.empty(3 + leaf.scratch_size(packed))
    space[0], space[1], space[2] = scale, y, p
    return _batch(packed, space[3:], x, space[:3], sign, out)
