"""Whether a table's cells cover its axes. Beyond its box a series gives a number, and a wrong one."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.polynomial import chebyshev

from wavelens_grids.format.layout import ALIGN, LEAF, LINEAR
from wavelens_grids.format.manifest import Axis
from wavelens_grids.interface.arrays import Array, Reals
from wavelens_grids.interface.errors import DamagedTableError

# Of a box's width. This far out, a Chebyshev term has grown by under 5%.
_SLACK = 1e-4


def shift(arrays: Mapping[str, Array], box: int, index: int, points: Reals) -> Reals:
    """What an alignment subtracts from q₁, at rows of (q₁, q₂, ...)."""
    terms = arrays["series"][slice(*arrays["series_offsets"][index : index + 2])]
    low, high = arrays["boxes"][box, 1:].T
    columns = chebyshev.chebvander((2 * points - low - high) / (high - low), arrays["powers"].max())
    return columns[:, np.arange(len(low)), arrays["powers"][: len(terms)]].prod(axis=2) @ terms


def _leaves(arrays: Mapping[str, Array], axes: Sequence[Axis]) -> tuple[Array, Array, Reals]:
    """Each leaf's node, its alignment's node or −1, and the (low, high) of the coordinates that reach it.

    The last of those coordinates is q₁ after the alignment.
    """
    tree, cuts, found = arrays["tree"], arrays["cuts"], []
    logarithmic = np.array([False, *(axis.log for axis in axes[1:]), False], bool)
    regions = np.array([[*((axis.low, axis.high) for axis in axes), (-np.inf, np.inf)]], float)
    regions[:, logarithmic] = np.log(regions[:, logarithmic])
    nodes, alignments, visited = np.array([0]), np.array([-1]), 0
    while len(nodes):
        kind, first, second, _ = tree[nodes].T
        single = (kind == ALIGN) | (kind == LINEAR)
        if (visited := visited + len(nodes)) > len(tree) or (alignments[single] >= 0).any():
            raise DamagedTableError("its array 'tree' does not fit the format")
        found.append([part[kind == LEAF] for part in (nodes, alignments, regions)])
        linear = np.flatnonzero(kind == LINEAR)
        linear = linear[logarithmic[second[linear]]]
        regions[linear, second[linear]] = np.exp(regions[linear, second[linear]])
        alignments, split = np.where(kind == ALIGN, nodes, alignments), kind >= 0
        left, right, cut = regions[split], regions[split], cuts[nodes[split]]
        at = np.arange(len(cut)), np.where((kind == 1) & (alignments >= 0), len(axes), kind)[split]
        left[*at, 1], right[*at, 0] = np.minimum(left[*at, 1], cut), np.maximum(right[*at, 0], cut)
        nodes = np.concatenate([first[single], first[split], second[split]])
        alignments = np.concatenate([alignments[single], alignments[split], alignments[split]])
        regions = np.concatenate([regions[single], left, right])
    return tuple(map(np.concatenate, zip(*found, strict=True)))  # type: ignore[return-value]


def _aligned(arrays: Mapping[str, Array], node: int, regions: Reals) -> Reals:
    """The range of q₁ that reaches these leaves, from the ends and the middle of their other ranges."""
    box, index = arrays["tree"][node, 2:]
    points = np.linspace(regions[:, 1:-1, 0], regions[:, 1:-1, 1], 3)
    # The series does not depend on q₁.
    points[..., 0] = arrays["boxes"][box, 1].mean()
    shifts = shift(arrays, box, index, points.reshape(-1, points.shape[-1])).reshape(3, -1)
    low = np.maximum(regions[:, 1, 0] - shifts.max(axis=0), regions[:, -1, 0])
    return np.column_stack([low, np.minimum(regions[:, 1, 1] - shifts.min(axis=0), regions[:, -1, 1])])


def check_coverage(arrays: Mapping[str, Array], axes: Sequence[Axis]) -> None:
    """Refuse a table in which some point of the domain is sent to a leaf whose box does not hold it."""
    with np.errstate(all="ignore"):
        nodes, alignments, regions = _leaves(arrays, axes)
        boxes = arrays["boxes"][arrays["tree"][nodes, 2]]
        # Only the outermost leaves of an alignment depend on its series.
        inner = (regions[:, -1, 0] >= boxes[:, 1, 0]) & (regions[:, -1, 1] <= boxes[:, 1, 1])
        regions[inner, 1] = regions[inner, -1]
        for node in np.unique(alignments[~inner & (alignments >= 0)]):
            rows = np.flatnonzero(~inner & (alignments == node))
            regions[rows, 1] = _aligned(arrays, node, regions[rows])
        regions[:, 0], boxes[:, 0] = np.log(regions[:, 0]), np.log(boxes[:, 0])
        low, high, slack = regions[:, :-1, 0], regions[:, :-1, 1], _SLACK * np.ptp(boxes, axis=2)
        held = (low >= boxes[..., 0] - slack) & (high <= boxes[..., 1] + slack)
    # The last, because a lens parameter beyond an alignment's box moves q₁ too.
    for axis in np.flatnonzero(~held[~(low > high).any(axis=1)].all(axis=0))[-1:]:
        raise DamagedTableError(f"its cells do not cover the range that it claims for {axes[axis].name}")
