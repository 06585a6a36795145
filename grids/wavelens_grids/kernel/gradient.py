"""Derivatives of a table's series.

Along any coordinate q but w, ∂F/∂q = Σ exp(iwτ) ∂A/∂q + iw Σ exp(iwτ) A ∂τ/∂q: two sums of the
form that the kernel already evaluates. Likewise w ∂F/∂w = Σ exp(iwτ) ∂A/∂ln w + iw Σ exp(iwτ) A τ.
"""

import math

import numpy as np

from wavelens_grids.format.layout import LEAF, ORDERS
from wavelens_grids.interface.arrays import Array, Complexes, Reals
from wavelens_grids.kernel import leaf
from wavelens_grids.kernel.evaluate import DONE, OUTSIDE, UNCOVERED, enter
from wavelens_grids.kernel.jit import entry, helper
from wavelens_grids.kernel.leaf import Scratch
from wavelens_grids.kernel.packing import Packed, View, unpack
from wavelens_grids.kernel.waves import add_up, count_below


@helper
def _fill_basis(table: View, box: int, along: int, length: int, work: Scratch) -> None:
    """The basis, differentiated along one axis unless that is 0: T′_n = n U_(n−1)."""
    leaf.fill_chebyshev(table, box, work)
    if along:
        row, scale = along * (table.degree + 2), table.frames[2 * (box * table.axes + along) + 1]
        x, before, value = work.chebyshev[row + 1], -1.0, 0.0
        for n in range(table.degree + 1):
            work.chebyshev[row + n] = n * value * scale
            before, value = value, 2 * x * value - before
    leaf.fill_basis(table, length, work)


@helper
def _differentiate_orders(terms: Reals, count: int, scale: float) -> None:
    for j in range(2 * count):
        start, above, current = 2 * ORDERS * (j // 2) + j % 2, 0.0, 0.0
        for n in range(ORDERS - 1, -1, -1):
            below = above + 2 * n * terms[start + 2 * n] * scale
            terms[start + 2 * n] = current if n else current / 2
            above, current = current, below


@helper
def _roughness(table: View, node: int) -> float:
    """The size of the last terms of a leaf's envelopes."""
    end, total = 2 * table.terms * table.tree[4 * node + 1], 0.0
    for _ in range(table.tree[4 * node + 3]):
        for count in table.orders:
            end += 2 * count
            total += table.envelopes[end - 2] ** 2 + table.envelopes[end - 1] ** 2
    return math.sqrt(total)


@helper
def _steepness(table: View, node: int, axis: int, work: Scratch) -> float:
    """A polynomial's slope over its size peaks at the edges. The factor is from measured errors."""
    box = table.tree[4 * node + 2]
    x = leaf.scaled(table, box, axis, work)
    return 1.5 * table.frames[2 * (box * table.axes + axis) + 1] / math.sqrt(1.01 - x * x)


@helper
def _along(
    table: View, node: int, axis: int, w: Reals, work: Scratch, spare: Complexes, out: Complexes
) -> None:
    first, box, count = table.tree[4 * node + 1], table.tree[4 * node + 2], table.tree[4 * node + 3]
    frame = table.frames[2 * box * table.axes], table.frames[2 * box * table.axes + 1]
    length = leaf.basis_length(table, first, count)
    _fill_basis(table, box, 0, length, work)
    for j in range(count):
        work.delays[j] = leaf.series_value(table, table.carriers[first + j], work)
    _fill_basis(table, box, axis, length, work)
    for j in range(count):
        work.rates[j] = leaf.series_value(table, table.carriers[first + j], work)
    leaf.collapse(table, first, count, work)
    if axis == 0:
        _differentiate_orders(work.terms, count, frame[1])
    add_up(w, 1.0, len(w), frame, count, work, (0.0, 1.0), out)
    _fill_basis(table, box, 0, length, work)
    leaf.collapse(table, first, count, work)
    for k in range(2 * ORDERS * count):
        work.terms[k] *= work.rates[k // (2 * ORDERS)]
    add_up(w, 1.0, len(w), frame, count, work, (0.0, 1.0), spare)
    for i in range(len(w)):
        out[i] += 1j * w[i] * spare[i]


@helper
def _point(
    packed: Packed, space: Reals, w: Reals, point: Reals, error: float, spare: Complexes, out: Complexes
) -> int:
    table = unpack(*packed)
    work, doubts = leaf.carve(table, space), out[table.axes]
    if not enter(table, point, w, work):
        return OUTSIDE
    alignment, i = leaf.UNKNOWN, 0
    while i < len(w):
        node, upper, alignment = leaf.locate(table, w[i], alignment, work)
        if table.tree[4 * node] != LEAF:
            return UNCOVERED
        end, ripple = i + count_below(w[i:], 1.0, upper), min(error, _roughness(table, node))
        for axis in range(table.axes):
            _along(table, node, axis, w[i:end], work, spare, out[axis, i:])
            if axis > 1 and alignment[0] >= 0:
                # At fixed y the aligned coordinate moves with the lens parameter.
                _fill_basis(table, alignment[1], axis, leaf.series_length(table, alignment[0]), work)
                drift = leaf.series_value(table, alignment[0], work)
                for k in range(i, end):
                    out[axis, k] -= drift * out[1, k]
        for k in range(i, end):
            out[0, k], doubts[k] = out[0, k] / w[k], table.cuts[node]
        for axis in range(1, table.axes):
            logarithmic = table.logarithmic[axis] and not alignment[3] >> axis & 1
            share = 1.0 if logarithmic else abs(point[axis])
            doubt = ripple * share * _steepness(table, node, axis, work)
            for k in range(i, end):
                doubts[k] = complex(
                    doubts[k].real, max(doubts[k].imag, doubt / max(1, share * abs(out[axis, k])))
                )
                out[axis, k] /= point[axis] if logarithmic else 1.0
        i = end
    return DONE


@entry
def differentiate(
    integers: Array, reals: Reals, envelopes: Array, w: Reals, point: Reals, error: float, out: Complexes
) -> int:
    """Fill row a of `out` with the derivative along axis a, at positive, ascending w.

    One more row gets two estimates of their error: the one that each leaf states, and as its imaginary
    part what an `error` in F may do across a narrow leaf.
    """
    packed = integers, reals, envelopes
    space, spare = np.empty(leaf.scratch_size(packed)), np.empty(len(w), np.complex128)
    return _point(packed, space, w, point, error, spare, out)
