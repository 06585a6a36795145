"""A fitted table's arrays, laid out so that every point takes the same steps."""

from typing import Any, NamedTuple

import numpy as np

from wavelens_grids.format.layout import ALIGN, LEAF, LINEAR
from wavelens_grids.interface.arrays import Array
from wavelens_grids.kernel.simd import WIDTH
from wavelens_grids.kernel.waves import POWERS
from wavelens_grids.tables.fitted import REFUSED, FittedTable


class Frames(NamedTuple):
    """For each box: where its coordinates stand in the list, and their centres and scales."""

    places: Any
    centres: Any
    scales: Any


class Series(NamedTuple):
    """Coefficients in the order that the kernel adds them: whole rows of lanes, then what is left."""

    rows: Any
    rest: Any
    # The basis function of each of the rest.
    terms: Any


class Packed(NamedTuple):
    """The path to a node decides what its coordinates mean, so each node holds their places in one list:

    every axis's logarithm, then every axis's value, then y's coordinate less each alignment.
    """

    limits: Any
    # Every cut in w. Between two of them, one point has one leaf.
    edges: Any
    # By node. A split on w has the place −1, and a leaf is its own child.
    places: Any
    cuts: Any
    children: Any
    leaves: Any
    alignments: Frames
    shifts: Series
    # By leaf. A gap is the last, and gives NaN.
    frames: Frames
    # The centre and scale of ln w, and a factor for the derivatives: NaN where `gradient` refuses, or else 1.
    bands: Any
    delay_rows: Any
    envelope_rows: Any
    delays: Series
    envelopes: Any


class Sizes(NamedTuple):
    """What the compiled code depends on, beside the arrays' shapes."""

    depth: int
    powers: tuple[tuple[int, ...], ...]
    orders: tuple[int, ...]
    # Whether every leaf's first carrier has no delay.
    steady: bool
    # Whether the envelopes have double precision.
    fine: bool


def _frames(boxes: Array, places: list[tuple[int, ...]]) -> Frames:
    low, high = boxes[:, 1:, 0], boxes[:, 1:, 1]
    return Frames(np.array(places, np.int32).reshape(low.shape), (low + high) / 2, 2 / (high - low))


def _series(table: FittedTable, indices: Array) -> Series:
    offsets, count = table.arrays["series_offsets"], len(table.arrays["powers"])
    rows, rest = np.zeros((len(indices), count - count % WIDTH)), np.zeros((len(indices), WIDTH - 1))
    terms = np.zeros(rest.shape, np.int32)
    for i, index in enumerate(indices):
        series = table.arrays["series"][offsets[index] : offsets[index + 1]]
        left = len(series) % WIDTH
        whole = len(series) - left
        rows[i, :whole], rest[i, :left], terms[i, :left] = (
            series[:whole],
            series[whole:],
            range(whole, len(series)),
        )
    return Series(rows, rest, terms)


def _carriers(table: FittedTable, leaves: Array) -> tuple[Array, Array, Series, Array]:
    """Each leaf's rows of the delays and envelopes, then those. Row 0 is nothing, and the last is NaN."""
    carriers, stored = table.arrays["carriers"], table.arrays["envelopes"]
    indices, rows = np.unique(carriers, return_inverse=True)
    delay_rows, envelope_rows = np.zeros((2, len(leaves) + 1, leaves[:, 3].max()), np.int32)
    envelopes, used = np.zeros((leaves[:, 3].sum() + 2, stored.shape[1]), complex), 0
    for leaf, (_, first, _, count) in enumerate(leaves.tolist()):
        slot = -1
        for j in range(first, first + count):
            # Neighbours with one delay are two parts of one envelope.
            if j == first or carriers[j] != carriers[j - 1]:
                slot, used = slot + 1, used + 1
                delay_rows[leaf, slot], envelope_rows[leaf, slot] = rows[j], used
            envelopes[used] += stored[j]
    envelopes[used + 1], envelope_rows[-1, 0] = np.nan, used + 1
    slots, envelopes = envelope_rows.any(axis=0), envelopes[: used + 2]
    parts = np.stack([envelopes.real, envelopes.imag], axis=1)
    return delay_rows[:, slots], envelope_rows[:, slots], _series(table, indices), parts


def to_powers(orders: tuple[int, ...]) -> Array:
    """For each term of an envelope, its Chebyshev polynomial in ln w as a row of powers."""
    return np.array([POWERS[n] for count in orders for n in range(count)])


def pack(table: FittedTable) -> tuple[Packed, Sizes]:
    tree, cuts, boxes = (table.arrays[name] for name in ("tree", "cuts", "boxes"))
    axes, rows = table.manifest.axes[1:], tree.tolist()
    nodes: list[list[int]] = []
    sources: list[int] = []
    leaves: list[int] = []
    leaf_places: list[tuple[int, ...]] = []
    alignments: dict[tuple[int, int, tuple[int, ...]], int] = {}
    depths: list[int] = []

    def visit(node: int, places: tuple[int, ...], depth: int) -> int:
        kind, first, second, third = rows[node]
        if kind == LINEAR:
            return visit(first, (*places[: second - 1], len(axes) + second - 1, *places[second:]), depth)
        if kind == ALIGN:
            index = alignments.setdefault((second, third, places), len(alignments))
            return visit(first, (2 * len(axes) + index, *places[1:]), depth)
        here = len(nodes)
        nodes.append([0, here, here, len(leaves) if kind == LEAF else -1])
        sources.append(node)
        depths.append(depth)
        if kind == LEAF:
            leaves.append(node)
            leaf_places.append(places)
        elif kind >= 0:
            children = [visit(child, places, depth + 1) for child in (first, second)]
            nodes[here][:3] = places[kind - 1] if kind else -1, *children
        return here

    start = tuple(i + len(axes) * (not axis.log) for i, axis in enumerate(axes))
    visit(0, start, 0)
    steps, leaf_boxes = np.array(nodes, np.int32), boxes[tree[[*leaves, leaves[0]], 2]]
    # An alignment that no path uses keeps the arrays from being empty.
    aligned = list(alignments) or [(0, 0, start)]
    low, high = np.log(leaf_boxes[:, 0]).T
    trusted = np.where(cuts[[*leaves, leaves[0]]] > REFUSED, np.nan, 1.0)
    packed = Packed(
        np.array(list(table.domain.values())),
        np.unique(np.append(cuts[tree[:, 0] == 0], 0.0)),
        steps[:, 0],
        cuts[sources],
        steps[:, 1:3].ravel(),
        steps[:, 3] % (len(leaves) + 1),
        _frames(boxes[[box for box, _, _ in aligned]], [places for _, _, places in aligned]),
        _series(table, np.array([series for _, series, _ in aligned])),
        _frames(leaf_boxes, [*leaf_places, start]),
        np.stack([(low + high) / 2, 2 / (high - low), trusted], axis=1),
        *_carriers(table, tree[leaves]),
    )
    powers, orders = (table.arrays[name].tolist() for name in ("powers", "orders"))
    steady = not any(part[packed.delay_rows[:, 0]].any() for part in packed.delays[:2])
    return packed, Sizes(
        max(depths),
        tuple(map(tuple, powers)),
        tuple(orders),
        steady,
        table.arrays["envelopes"].dtype == complex,
    )
