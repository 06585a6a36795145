"""The latest arrival that matters, read from a table's carriers."""

import cmath
import math

import numpy as np

from wavelens_grids.format.layout import LEAF, ORDERS
from wavelens_grids.interface.amplifier import PARTED
from wavelens_grids.interface.arrays import Array, Reals
from wavelens_grids.kernel import leaf
from wavelens_grids.kernel.evaluate import enter
from wavelens_grids.kernel.jit import entry, helper
from wavelens_grids.kernel.packing import Packed, unpack

# Between the w that are looked at.
_STEP = 2.0


@helper
def _wave(work: leaf.Scratch, j: int, w: float, u: float) -> complex:
    total, before, value = 0j, u, 1.0
    for n in range(ORDERS * j, ORDERS * (j + 1)):
        total += value * complex(work.terms[2 * n], work.terms[2 * n + 1])
        before, value = value, 2 * u * value - before
    return total * cmath.exp(1j * w * work.delays[j])


@helper
def _size(work: leaf.Scratch, j: int, count: int, w: float, u: float) -> float:
    """Of a carrier's wave, with those of its neighbours. The first image is no neighbour."""
    total = 0j
    for k in range(count):
        if w * abs(work.delays[k] - work.delays[j]) < min(PARTED, w * work.delays[j] / 2):
            total += _wave(work, k, w, u)
    return abs(total)


@helper
def _latest(packed: Packed, space: Reals, ends: Reals, point: Reals, floor: float, top: float) -> float:
    table = unpack(*packed)
    work, latest, known = leaf.carve(table, space), 0.0, leaf.UNKNOWN
    if not enter(table, point, ends, work):
        return math.nan
    w, before, high = point[0] * ends[0], 0.0, point[0] * ends[1]
    while before < top and (before < high or before * latest < PARTED):
        node, _, known = leaf.locate(table, w, known, work)
        if table.tree[4 * node] != LEAF:
            return math.nan
        frame, count = leaf.reduce(table, node, work)
        for j in range(count):
            tau = work.delays[j]
            # Above the band, only an arrival that has just parted from the first image is of interest.
            wanted = (tau * w > PARTED or w == top) and (w <= high or tau * before < 1.5 * PARTED)
            if (
                wanted
                and tau > latest
                and _size(work, j, count, w, (math.log(w) - frame[0]) * frame[1]) > floor
            ):
                latest = tau
        before, w = w, min(w * _STEP, top)
    return latest


@entry
def latest_echo(
    integers: Array, reals: Reals, envelopes: Array, given: Reals, floor: float, top: float
) -> float:
    """The largest τ with an amplitude above `floor`, or NaN outside the domain.

    `given` holds the two ends of w/scale, then scale, y and the lens parameters. `top` is the highest w.
    """
    packed = integers, reals, envelopes
    return _latest(packed, np.empty(leaf.scratch_size(packed)), given[:2], given[2:], floor, top)
