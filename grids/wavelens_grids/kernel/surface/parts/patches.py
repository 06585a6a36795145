"""A part of any shape: a polynomial in two variables on each leaf of a quadtree.

Its numbers are the root's middle and half-width, then the tree, then the patches. A node of the tree holds
the place of its first child, or minus the place of its patch. Places count from the start of the numbers.
"""

import math
from typing import Any

from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.jit import inlined
from wavelens_grids.kernel.leaf import at as unsigned
from wavelens_grids.kernel.simd import WIDTH, spread
from wavelens_grids.kernel.simd_select import any_below, if_below, lane
from wavelens_grids.kernel.surface.parts.functions import polynomial, slopes, times

TREE = 3
# A patch's polynomial is in (z − MIDDLE)·SCALE. At its four corners, ROOM holds about the distance to a
# singular point, and LIFT the lesser room within which the polynomials agree. THIRD bounds the third
# derivatives. SERIES has a row in z₂ for each power of z₁ from the highest, so the rows lengthen.
MIDDLE, HALF, SCALE, TERMS, ROOM, LIFT, THIRD, SERIES = 0, 2, 3, 4, 5, 9, 13, 14


@inlined
def _find(data: Reals, at: int, u: float, v: float, last: int) -> int:
    """The patch that holds a point, which is often the last one."""
    if last and max(abs(u - data[last + MIDDLE]), abs(v - data[last + MIDDLE + 1])) < data[last + HALF]:
        return last
    c1, c2, h, node = data[at + MIDDLE], data[at + MIDDLE + 1], data[at + HALF], int(data[at + TREE])
    while node > 0:
        h, east, north = h / 2, u >= c1, v >= c2
        c1, c2 = c1 + (h if east else -h), c2 + (h if north else -h)
        node = int(data[unsigned(at + node + east + 2 * north)])
    return at - node


@inlined
def _offsets(data: Reals, patch: int, u: Any, v: Any) -> tuple[Any, Any, Any]:
    """From the patch's middle; and a number that is below 0 for the points that the patch holds.

    A point on an edge has one patch. Otherwise a vertex could be lifted in two ways, and leave a gap.
    """
    c1, c2, h = data[patch + MIDDLE], data[patch + MIDDLE + 1], data[patch + HALF]
    outside = if_below(u, c1 + h, if_below(v, c2 + h, -1.0, 1.0), 1.0)
    return u - c1, v - c2, if_below(u, c1 - h, 1.0, if_below(v, c2 - h, 1.0, outside))


@inlined
def _between(data: Reals, corner: int, s: Any, t: Any) -> Any:
    low = s * (data[corner + 1] - data[corner]) + data[corner]
    return low + t * (s * (data[corner + 3] - data[corner + 2]) + data[corner + 2] - low)


@inlined
def value(data: Reals, at: int, z: Any, patch: int) -> tuple[Any, Any, int]:
    """NaN outside the root. The last patch that was used goes in and comes out."""
    waiting, re, im = spread(1.0), spread(math.nan), spread(math.nan)
    for k in range(WIDTH):
        if lane(waiting, k):
            patch = _find(data, at, lane(z[0], k), lane(z[2], k), patch)
            (d1, d2, outside), scale = _offsets(data, patch, z[0], z[2]), data[patch + SCALE]
            first, x, y = (d1 * scale, z[1] * scale), d2 * scale, z[3] * scale
            total, start = (spread(0.0), spread(0.0)), patch + SERIES
            for terms in range(1, int(data[patch + TERMS]) + 1):
                total, row = times(total, first), polynomial(data, start, terms, x, y)
                total, start = (total[0] + row[0], total[1] + row[1]), start + terms
            re, im = if_below(outside, 0.0, total[0], re), if_below(outside, 0.0, total[1], im)
            waiting = if_below(outside, 0.0, 0.0, waiting)
            if not any_below(0.0, waiting):
                break
    return re, im, patch


@inlined
def _slopes(data: Reals, patch: int, x: Any, y: Any) -> tuple[Any, Any, Any, Any, Any]:
    f = f1 = f11 = f2 = f12 = f22 = spread(0.0)
    start, scale = patch + SERIES, data[patch + SCALE]
    for terms in range(1, int(data[patch + TERMS]) + 1):
        row, start = slopes(data, start, terms, y), start + terms
        f, f1, f11 = f * x + row[0], f1 * x + f, f11 * x + f1
        f2, f12, f22 = f2 * x + row[1], f12 * x + f2, f22 * x + row[2]
    return f1 * scale, f2 * scale, f11 * (2 * scale * scale), f12 * (scale * scale), f22 * (scale * scale)


@inlined
def local(data: Reals, at: int, u: Any, v: Any, wanted: bool, patch: int) -> tuple[Any, Any, Any, int]:
    """ROOM; or if slopes are wanted, LIFT, the slopes and what THIRD adds to VARYING. Last, the patch."""
    waiting = spread(1.0)
    room = third = g1 = g2 = a = b = c = spread(math.nan)
    for k in range(WIDTH):
        if lane(waiting, k):
            patch = _find(data, at, lane(u, k), lane(v, k), patch)
            (d1, d2, outside), over = _offsets(data, patch, u, v), 0.5 / data[patch + HALF]
            s, t = d1 * over + 0.5, d2 * over + 0.5
            own_room = _between(data, patch + ROOM, s, t)
            room = if_below(outside, 0.0, _between(data, patch + LIFT, s, t) if wanted else own_room, room)
            if wanted:
                own = _slopes(data, patch, d1 * data[patch + SCALE], d2 * data[patch + SCALE])
                g1, g2 = if_below(outside, 0.0, own[0], g1), if_below(outside, 0.0, own[1], g2)
                a, b = if_below(outside, 0.0, own[2], a), if_below(outside, 0.0, own[3], b)
                c, third = (
                    if_below(outside, 0.0, own[4], c),
                    if_below(outside, 0.0, own_room * data[patch + THIRD], third),
                )
            waiting = if_below(outside, 0.0, 0.0, waiting)
            if not any_below(0.0, waiting):
                break
    return room, (g1, g2, a, b, c), third, patch
