"""What becomes of a cell: it is dropped, split, or given Gauss points. Eight are judged at once.

The cells of one level have one half-width h. Their array has a row for each field.
"""

import math
from typing import Any

import numpy as np

from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.jit import helper, inlined
from wavelens_grids.kernel.simd import WIDTH, load, spread, store
from wavelens_grids.kernel.simd_select import if_below, magnitude, root
from wavelens_grids.kernel.surface.functions import least, log, most, rough_log
from wavelens_grids.kernel.surface.points import IM, MOST_ORDER, RE, ROOM, V1, V2, X1, X2, Settings

# A cell's middle; each part of v at its corners (−,−), (+,−), (−,+) and (+,+); its Gauss points each way.
MIDDLE, LIFT1, LIFT2, ORDER = 0, 2, 6, 10
FIELDS = 12
# An order of 0 drops the cell.
SPLIT, UNRESOLVED = 99.0, 100.0
# Cells that are sampled together, at 3 by 3 points each.
CHUNK = 64
# The integrand may grow by up to exp of this.
_GROWTH = 3.0
# This share of a cell's greatest Im φ is taken off its least. Else a large cell could die beside an image,
# and the small ones next to it would have to climb a wall to reach its straight edge.
_GRADING = 0.02
# Such a wall never gets flatter by splitting, so a surface with this |∇v| is given up.
_STEEPEST = 100.0
# Of the ellipses that are tried. The error of n Gauss points falls as radius^(−2n).
_RADII = np.exp(np.geomspace(0.35, 4, 10))
_SCALES = 0.5 / np.log(_RADII)


@helper
def place_middles(cells: Reals, start: int, count: int, points: Reals) -> None:
    for i in range(0, count, WIDTH):
        store(points, X1 + i, load(cells[MIDDLE], start + i))
        store(points, X2 + i, load(cells[MIDDLE + 1], start + i))


@inlined
def _place(cells: Reals, field: int, i: int, points: Reals, at: int) -> None:
    a, b, c, d = (
        load(cells[field], i),
        load(cells[field + 1], i),
        load(cells[field + 2], i),
        load(cells[field + 3], i),
    )
    for k in range(3):
        low, high = a + (c - a) * (k / 2), b + (d - b) * (k / 2)
        store(points, at + 3 * k * WIDTH, low)
        store(points, at + (3 * k + 1) * WIDTH, (low + high) * 0.5)
        store(points, at + (3 * k + 2) * WIDTH, high)


@helper
def place_samples(cells: Reals, start: int, count: int, h: float, points: Reals) -> None:
    for i in range(0, count, WIDTH):
        x1, x2 = load(cells[MIDDLE], start + i), load(cells[MIDDLE + 1], start + i)
        for k in range(9):
            store(points, X1 + 9 * i + k * WIDTH, x1 + (k % 3 - 1) * h)
            store(points, X2 + 9 * i + k * WIDTH, x2 + (k // 3 - 1) * h)
        _place(cells, LIFT1, start + i, points, V1 + 9 * i)
        _place(cells, LIFT2, start + i, points, V2 + 9 * i)


@inlined
def _three(points: Reals, at: int, step: int) -> tuple[Any, Any, Any]:
    return load(points, at), load(points, at + step), load(points, at + 2 * step)


@inlined
def _control(a: Any, b: Any, c: Any) -> Any:
    """The middle Bernstein coefficient of the parabola through three values."""
    return b + b - (a + c) * 0.5


@inlined
def _lowest(points: Reals, at: int) -> tuple[Any, Any, Any, Any]:
    """A lower bound on Im φ, its greatest at a corner, and how far it can dip between samples each way."""
    a, b, c = _three(points, at, WIDTH)
    d, e, f = _three(points, at + 3 * WIDTH, WIDTH)
    g, h, i = _three(points, at + 6 * WIDTH, WIDTH)
    p, q, r = _control(a, b, c), _control(d, e, f), _control(g, h, i)
    s, t, u = _control(a, d, g), _control(b, e, h), _control(c, f, i)
    corners = least(least(a, c), least(g, i))
    hull = least(least(corners, _control(p, q, r)), least(least(p, r), least(s, u)))
    samples = least(least(corners, e), least(least(b, h), least(d, f)))
    dip1 = most(most(b - p, e - q), most(h - r, 0.0)) * 0.25
    dip2 = most(most(d - s, e - t), most(f - u, 0.0)) * 0.25
    twist = magnitude(a + i - c - g) * 0.0625
    # Both bound the parabolas. The margin is for what they leave out: a missed image would be a large error.
    low = most(hull, samples - dip1 - dip2 - twist) - (dip1 + dip2) * 0.25
    return low, most(most(a, c), most(g, i)), dip1, dip2


@inlined
def _range(points: Reals, at: int) -> Any:
    """Of a row's values at the four corners."""
    a, b, c, d = (
        load(points, at),
        load(points, at + 2 * WIDTH),
        load(points, at + 6 * WIDTH),
        load(points, at + 8 * WIDTH),
    )
    return most(most(a, b), most(c, d)) - least(least(a, b), least(c, d))


@inlined
def _total(points: Reals, at: int) -> Any:
    """The size of the sum of a row's nine samples."""
    total = load(points, at)
    for k in range(1, 9):
        total = total + load(points, at + k * WIDTH)
    return magnitude(total)


@inlined
def _line(points: Reals, at: int, step: int) -> tuple[Any, Any, Any]:
    """φ along a line in Chebyshev terms: Im of the first, and the sizes of the next two, halved."""
    a, b, c = _three(points, RE + at, step)
    d, e, f = _three(points, IM + at, step)
    p, q, r, s = c - a, f - d, a + c - b - b, d + f - e - e
    return e + s * 0.25, root(p * p + q * q) * 0.25, root(r * r + s * s) * 0.125


@inlined
def _order(points: Reals, at: int, along: int, across: int, dip: Any, band: Any, ellipse: Any) -> Any:
    """Gauss points along one direction: the least bound over Bernstein ellipses, each at its worst w."""
    (alive, span, ln_size), (widest, least_scale, cubic), best = band, ellipse, spread(SPLIT)
    one, two, three = (
        _line(points, at, along),
        _line(points, at + across, along),
        _line(points, at + 2 * across, along),
    )
    for k in range(len(_RADII)):
        radius = least(widest, _RADII[k])
        # The samples show no third power, so take that of a logarithm at the nearest centre.
        square = radius * radius * (1.0 + radius * cubic)
        growth = most(one[2] * square + one[1] * radius - one[0], two[2] * square + two[1] * radius - two[0])
        growth = most(growth, three[2] * square + three[1] * radius - three[0])
        # The bound goes as w·exp(w·growth), which peaks at this share of `alive`.
        growth = (growth + dip) * alive
        lower = least(most(0.0 - growth, 1.0), span)
        bound = ln_size + growth / lower - rough_log(lower)
        best = least(best, bound * most(least_scale, _SCALES[k]))
    return most(best, 0.5)


@helper
def judge(
    cells: Reals,
    start: int,
    count: int,
    h: float,
    band: tuple[float, float],
    settings: Settings,
    points: Reals,
) -> None:
    """From φ at the samples and the room at the middles. An order is not yet rounded up."""
    (w_low, w_high), area = band, (2 / math.pi) * h * h / settings.tolerance
    for i in range(0, count, WIDTH):
        room, at = root(load(points, ROOM + i)), 9 * i
        # The cell adds at most size·w·exp(−w·Im φ) tolerances to F.
        slope = most(_range(points, V1 + at), _range(points, V2 + at)) * (0.5 / h)
        size, room = area * most(slope, 1.0) * (1.0 + settings.inner / most(room, h)), room * (1 / h)
        low, high, dip1, dip2 = _lowest(points, IM + at)
        rate = most(low - _GRADING * high, 1e-30)
        alive = least(most(rough_log(12.0 * size / rate), 1.0) / rate, w_high)
        ln_size = rough_log(size * alive)
        # The ellipse must stay clear of the nearest centre.
        clear = most((room - 0.6) * 0.7, 1.3)
        widest = clear + root(clear * clear - 1.0)
        lives, ellipse = (
            (alive, most(alive * (1 / w_low), 1.0), ln_size),
            (widest, 0.5 / log(widest), 0.5 / room),
        )
        first = _order(points, at, WIDTH, 3 * WIDTH, dip2, lives, ellipse)
        second = _order(points, at, 3 * WIDTH, WIDTH, dip1, lives, ellipse)
        first = if_below(most(first, second), MOST_ORDER, first, SPLIT)
        first = if_below(-_GROWTH, low * w_high, first, SPLIT)
        first = if_below(alive, w_low, 0.0, if_below(ln_size, 0.0, 0.0, first))
        first = if_below(room, settings.near, SPLIT, first)
        # Cells too small to matter crowd round a centre, and in phase. Their middles stand in for them.
        tiny = if_below(-0.5, load(points, IM + at + 4 * WIDTH) * w_high, 1.0, 0.0)
        first = if_below(size * w_high, 1.0, tiny, first)
        first = if_below(slope, _STEEPEST, first, if_below(alive, w_low, first, UNRESOLVED))
        # Away from a centre, a potential gives NaN only where the surface has left its domain.
        first = if_below(
            room, settings.near, first, if_below(_total(points, IM + at), math.inf, first, UNRESOLVED)
        )
        store(cells[ORDER], start + i, first)
        store(cells[ORDER + 1], start + i, if_below(size * w_high, 1.0, 1.0, second))
