"""From one level of the quadtree to the next. Each point x moves to x + i·v, with v bilinear in a cell."""

import numpy as np

from wavelens_grids.interface.arrays import Array, Reals
from wavelens_grids.kernel.jit import helper, inlined
from wavelens_grids.kernel.simd import WIDTH, load, store
from wavelens_grids.kernel.simd_select import if_below, magnitude, root
from wavelens_grids.kernel.surface.cells import LIFT1, LIFT2, MIDDLE, ORDER, SPLIT
from wavelens_grids.kernel.surface.functions import least, most
from wavelens_grids.kernel.surface.points import (
    G1,
    G2,
    H11,
    H12,
    H22,
    ROOM,
    V1,
    V2,
    VARYING,
    X1,
    X2,
    Settings,
)

# A cell's links: its neighbours on its level, and its first child. Each may be NONE, and a neighbour RIM.
WEST, EAST, SOUTH, NORTH, CHILD = range(5)
NONE, RIM = -1, -2
# The new vertices of a cell that splits: the middles of its edges, in that order, and its own.
VERTICES = 5
_STEPS = np.array([[-1.0, 1, 0, 0, 0], [0, 0, -1, 1, 0]])


@helper
def lift(settings: Settings, points: Reals, count: int) -> None:
    """v = lift·(H² + δ²)^(−1/2)·∇φ at real points. Im φ ≈ v·∇φ damps all but the images."""
    limit = (settings.lift / settings.closeness) ** 2
    for i in range(0, count, WIDTH):
        g1, g2, room = load(points, G1 + i), load(points, G2 + i), load(points, ROOM + i)
        a, b, c = load(points, H11 + i), load(points, H12 + i), load(points, H22 + i)
        norm = (magnitude(a + c) + root((a - c) * (a - c) + 4.0 * b * b)) * 0.5
        varying, steepness = load(points, VARYING + i), (g1 * g1 + g2 * g2) / room
        soft = least(norm * settings.softening, varying * 2.0 + norm * 0.01)
        # Where all of H is small, the third derivative must not turn Im φ negative.
        floor = soft * soft + most(limit * steepness, settings.lift**2 * varying * root(steepness))
        a, b, c = a * a + b * b + floor, b * (a + c), c * c + b * b + floor
        determinant = root(a * c - b * b)
        scale = settings.lift / (determinant * root(a + c + determinant + determinant))
        # On a centre all of this is NaN.
        store(points, V1 + i, if_below(1e-50, room, ((c + determinant) * g1 - b * g2) * scale, 0.0))
        store(points, V2 + i, if_below(1e-50, room, ((a + determinant) * g2 - b * g1) * scale, 0.0))


@helper
def number_children(cells: Reals, links: Array, count: int, parents: Array) -> int:
    """List the cells that split, and return how many they are."""
    found = 0
    for i in range(count):
        splits = cells[ORDER, i] == SPLIT
        links[i, CHILD], parents[found] = 4 * found if splits else NONE, i
        found += splits
    return found


@helper
def place_vertices(cells: Reals, parents: Array, h: float, points: Reals) -> None:
    for n, i in enumerate(parents):
        for k in range(VERTICES):
            points[X1 + VERTICES * n + k] = cells[MIDDLE, i] + h * _STEPS[0, k]
            points[X2 + VERTICES * n + k] = cells[MIDDLE + 1, i] + h * _STEPS[1, k]


@inlined
def _beside(links: Array, i: int, side: int) -> int:
    """The first child of a neighbour."""
    other = links[i, side]
    return other if other < 0 else links[other, CHILD]


@inlined
def _child(first: int, which: int) -> int:
    return first if first < 0 else first + which


@inlined
def _corners(children: Reals, field: int, j: int, a: float, b: float, c: float, d: float) -> None:
    children[field, j], children[field + 1, j], children[field + 2, j], children[field + 3, j] = a, b, c, d


@helper
def divide(
    cells: Reals, links: Array, parents: Array, h: float, points: Reals, children: Reals, new_links: Array
) -> None:
    """An edge that a neighbour keeps whole stays straight, so that the surface has no gap."""
    for n, i in enumerate(parents):
        j = links[i, CHILD]
        west, east = _beside(links, i, WEST), _beside(links, i, EAST)
        south, north = _beside(links, i, SOUTH), _beside(links, i, NORTH)
        for field, row in ((LIFT1, V1), (LIFT2, V2)):
            a, b, c, d, at = (
                cells[field, i],
                cells[field + 1, i],
                cells[field + 2, i],
                cells[field + 3, i],
                row + VERTICES * n,
            )
            left = (a + c) / 2 if west == NONE else points[at + WEST]
            right = (b + d) / 2 if east == NONE else points[at + EAST]
            low = (a + b) / 2 if south == NONE else points[at + SOUTH]
            high = (c + d) / 2 if north == NONE else points[at + NORTH]
            middle = points[at + VERTICES - 1]
            _corners(children, field, j, a, low, left, middle)
            _corners(children, field, j + 1, low, b, middle, right)
            _corners(children, field, j + 2, left, middle, c, high)
            _corners(children, field, j + 3, middle, right, high, d)
        for k in range(4):
            children[MIDDLE, j + k] = cells[MIDDLE, i] + h * (k % 2 - 0.5)
            children[MIDDLE + 1, j + k] = cells[MIDDLE + 1, i] + h * (k // 2 - 0.5)
            new_links[j + k, WEST] = j + k - 1 if k % 2 else _child(west, k + 1)
            new_links[j + k, EAST] = _child(east, k - 1) if k % 2 else j + k + 1
            new_links[j + k, SOUTH] = j + k - 2 if k // 2 else _child(south, k + 2)
            new_links[j + k, NORTH] = _child(north, k - 2) if k // 2 else j + k + 2
