"""The Gauss points of a cell, and their weights on the bent surface."""

import math

import numpy as np
from numpy.polynomial import legendre

from wavelens_grids.interface.arrays import Array, Reals
from wavelens_grids.kernel.jit import helper
from wavelens_grids.kernel.simd import WIDTH, load, store
from wavelens_grids.kernel.surface.cells import LIFT1, LIFT2, MIDDLE, ORDER
from wavelens_grids.kernel.surface.points import MOST_ORDER, ROW, V1, V2, WEIGHT, X1, X2


def _rules() -> tuple[Array, Reals]:
    """For each pair of orders, where its rule starts; and the rows s, t and weight, padded by zeros."""
    gauss, starts, parts = [legendre.leggauss(n + 1) for n in range(MOST_ORDER)], [0], []
    for s, along in gauss:
        for t, across in gauss:
            rule = np.array([np.repeat(s, len(t)), np.tile(t, len(s)), np.outer(along, across).ravel()])
            parts.append(np.pad(rule, ((0, 0), (0, -rule.shape[1] % WIDTH))))
            starts.append(starts[-1] + parts[-1].shape[1])
    return np.reshape(starts[:-1], (MOST_ORDER, MOST_ORDER)), np.hstack(parts)


_STARTS, _RULES = _rules()


@helper
def place_nodes(cells: Reals, i: int, h: float, points: Reals, count: int) -> int:
    """Add cell i's nodes after the first `count` points, and return how many there are then."""
    first, second = math.ceil(cells[ORDER, i]), math.ceil(cells[ORDER + 1, i])
    a, b, c, d = cells[LIFT1, i], cells[LIFT1 + 1, i], cells[LIFT1 + 2, i], cells[LIFT1 + 3, i]
    p, ps, pt, pst = (a + b + c + d) / 4, (b - a + d - c) / 4, (c + d - a - b) / 4, (a + d - b - c) / 4
    a, b, c, d = cells[LIFT2, i], cells[LIFT2 + 1, i], cells[LIFT2 + 2, i], cells[LIFT2 + 3, i]
    q, qs, qt, qst = (a + b + c + d) / 4, (b - a + d - c) / 4, (c + d - a - b) / 4, (a + d - b - c) / 4
    x1, x2, start = cells[MIDDLE, i], cells[MIDDLE + 1, i], _STARTS[first - 1, second - 1]
    for k in range(0, first * second, WIDTH):
        s, t, weight = load(_RULES[0], start + k), load(_RULES[1], start + k), load(_RULES[2], start + k)
        along1, along2, across1, across2 = ps + pst * t, qs + qst * t, pt + pst * s, qt + qst * s
        store(points, X1 + count + k, x1 + h * s)
        store(points, X2 + count + k, x2 + h * t)
        store(points, V1 + count + k, p + pt * t + along1 * s)
        store(points, V2 + count + k, q + qt * t + along2 * s)
        # The determinant of ∂(x + iv)/∂(s, t).
        store(points, WEIGHT + count + k, weight * (h * h - along1 * across2 + along2 * across1))
        store(points, WEIGHT + ROW + count + k, weight * h * (along1 + across2))
    return count + first * second
