"""Reaching y = 0, or a lens parameter's 0, which no logarithm does.

At frequency w, F changes little over a range of 1/w in either. So each band goes down by decades only that
far, and ends with one slab that is linear in the value.
"""

import math
from collections.abc import Iterator, Sequence

from wavelens_builder.tables.fitted.cells import Interval, Node, Problem, Tile

# The first decade ends here, for y and for a parameter whose range ends at 1.
_TOP_Y, _TOP_PARAMETER = 1e-2, 1e-3
# The most w times the width of a linear slab.
_RADIANS = 1.0
# A table whose y starts this high has no linear slab, and so fits the oldest format.
_LOGARITHMIC = 1e-3


def pieces(
    node: Node, axis: int, interval: Interval, cuts: Sequence[float]
) -> Iterator[tuple[Node, Interval]]:
    """Grow a balanced subtree with these ascending cuts."""
    if not cuts:
        yield node, interval
        return
    middle = len(cuts) // 2
    left, right = node.divide(axis, cuts[middle])
    yield from pieces(left, axis, (interval[0], cuts[middle]), cuts[:middle])
    yield from pieces(right, axis, (cuts[middle], interval[1]), cuts[middle + 1 :])


def _along(problem: Problem, node: Node, axis: int, w: float) -> Iterator[tuple[Node, Interval, bool]]:
    """The slabs of one axis: where each goes, its range, and whether it is linear."""
    own, (low, high) = problem.axes[axis], problem.box[axis]
    if not own.log or own.low >= (_LOGARITHMIC if axis == 1 else math.ulp(0)):
        yield node, (low, high), False
        return
    edges = [_TOP_Y if axis == 1 else _TOP_PARAMETER * own.high]
    while edges[0] * w > _RADIANS * 1.001:
        edges.insert(0, edges[0] / 10)
    cuts = [math.log(edge) for edge in edges if 1.5 * own.low < edge < own.high / 1.5]
    for child, (start, end) in pieces(node, axis, (low, high), cuts):
        if start == low and (own.low < edges[0] / 1.5):
            child.axis, child.children = axis, (Node(),)
            yield child.children[0], (own.low, own.high if end == high else math.exp(end)), True
        else:
            yield child, (start, end), False


def slabs(problem: Problem, node: Node, w: float, axis: int = 1) -> Iterator[tuple[Node, Tile]]:
    """For a band that ends at w: tiles with no alignment that cover the axes from this one on."""
    if axis == len(problem.axes):
        yield node, Tile((), None)
        return
    for child, interval, linear in _along(problem, node, axis, w):
        for end, rest in slabs(problem, child, w, axis + 1):
            yield end, Tile((interval, *rest.box), None, (axis - 1,) * linear + rest.linear)
