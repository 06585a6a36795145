"""Σ m·ln r for many point masses, eight points at a time, from the trees of `tree_building.py`.

At the complex point x + i·v, write x and v as complex numbers. The sum is then half of g(x + iv) plus the
conjugate of g(x − iv). Eight points may lie in several squares, which then take turns.
"""

from typing import Any

import numpy as np

from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.jit import helper, inlined
from wavelens_grids.kernel.leaf import at as index
from wavelens_grids.kernel.simd import WIDTH, load, spread
from wavelens_grids.kernel.simd_select import any_below, greatest, if_below, lane, magnitude, root
from wavelens_grids.kernel.surface.functions import least
from wavelens_grids.kernel.surface.parts.functions import LEAST_SQUARE, TINY, times
from wavelens_grids.kernel.surface.parts.tree_building import (
    CHILD,
    CLUSTER,
    CLUSTERS,
    DISC,
    END,
    FIRST,
    GAP,
    HALF,
    LAST,
    LISTS,
    LOCAL,
    MASS,
    MOMENTS,
    PARENT,
    RADIUS,
    RATIO,
    SERIES,
    SQUARES,
    TERMS,
    THIRD,
    X1,
    X2,
)
from wavelens_grids.kernel.surface.point_masses import half_log

_LANES = np.arange(float(WIDTH))
# A cluster stands in for its nearest mass only from this many radii away.
_POINT_LIKE = 4.0


@inlined
def _read(data: Reals, at: int) -> float:
    return data[index(at)]


@inlined
def _whole(data: Reals, at: int) -> int:
    return int(data[index(at)])


@inlined
def _holds(data: Reals, row: int, x1: float, v1: float, x2: float, v2: float) -> bool:
    c1, c2, half = _read(data, row + X1), _read(data, row + X2), _read(data, row + HALF)
    d1, d2 = x1 - c1, x2 - c2
    furthest = d1 * d1 + d2 * d2 + v1 * v1 + v2 * v2 + 2 * abs(d2 * v1 - d1 * v2)
    inside = (c1 - half < x1) & (x1 <= c1 + half) & (c2 - half < x2) & (x2 <= c2 + half)
    return inside & (furthest < (DISC * half) ** 2)


@inlined
def _between(x: Any, middle: float, half: float) -> Any:
    return if_below(middle - half, x, if_below(middle + half, x, 0.0, 1.0), 0.0)


@helper
def _smallest(data: Reals, at: int, square: int, x1: float, v1: float, x2: float, v2: float) -> int:
    """The smallest square that holds a point in its disc. The search starts from `square`."""
    start, width = at + _whole(data, at + SQUARES), LOCAL + 2 * _whole(data, at + TERMS) + 2
    while square != 0 and not _holds(data, start + square, x1, v1, x2, v2):
        square = _whole(data, start + square + PARENT)
    while True:
        row = start + square
        first = _whole(data, row + CHILD)
        child = first + width * ((x1 > _read(data, row + X1)) + 2 * (x2 > _read(data, row + X2)))
        if first == 0 or not _holds(data, start + child, x1, v1, x2, v2):
            return square
        square = child


@inlined
def _turn(data: Reals, at: int, square: int, z: Any, waiting: Any, real: bool) -> tuple[int, Any, Any]:
    """A square for some of the waiting lanes; 1 in those lanes; and z with one of them in place of the rest.

    A real point takes its own smallest square.
    """
    k = int(greatest(if_below(0.0, waiting, load(_LANES, 0), 0.0)))
    one = lane(z[0], k), lane(z[1], k), lane(z[2], k), lane(z[3], k)
    square = _smallest(data, at, square, one[0], one[1], one[2], one[3])
    row = at + _whole(data, at + SQUARES) + square
    c1, c2, half = _read(data, row + X1), _read(data, row + X2), _read(data, row + HALF)
    if real:
        inside = _between(z[0], c1, half) * _between(z[2], c2, half)
        inside = inside if square else 1.0 - inside
    else:
        d1, d2 = z[0] - c1, z[2] - c2
        furthest = d1 * d1 + d2 * d2 + z[1] * z[1] + z[3] * z[3] + 2.0 * magnitude(d2 * z[1] - d1 * z[3])
        inside = if_below(furthest, (DISC * half) ** 2 if square else np.inf, 1.0, 0.0)
    taken = if_below(magnitude(load(_LANES, 0) - float(k)), 0.5, 1.0, inside) * waiting
    own = (
        if_below(0.0, taken, z[0], one[0]),
        if_below(0.0, taken, z[1], one[1]),
        if_below(0.0, taken, z[2], one[2]),
        if_below(0.0, taken, z[3], one[3]),
    )
    return square, taken, own


@inlined
def _both(data: Reals, start: int, terms: int, s: Any, t: Any) -> tuple[Any, Any]:
    """Half of a polynomial at s, plus the conjugate of half of it at t."""
    a = b = c = d = spread(0.0)
    for k in range(start + 2 * terms, start - 1, -2):
        re, im = _read(data, k), _read(data, k + 1)
        a, b = (re + a * s[0]) - b * s[1], (im + a * s[1]) + b * s[0]
        c, d = (re + c * t[0]) - d * t[1], (im + c * t[1]) + d * t[0]
    return (a + c) * 0.5, (b - d) * 0.5


@inlined
def _over(radius: float, re: Any, im: Any) -> tuple[Any, Any]:
    scale = radius / (re * re + im * im)
    return re * scale, 0.0 - im * scale


@inlined
def _series(data: Reals, at: int, row: int) -> int:
    return at + _whole(data, at + SERIES) + _whole(data, row + MOMENTS) * (2 * _whole(data, at + TERMS) + 2)


@inlined
def _value(data: Reals, at: int, square: int, z: Any) -> tuple[Any, Any]:
    own, terms, lists = (
        at + _whole(data, at + SQUARES) + square,
        _whole(data, at + TERMS),
        _whole(data, at + LISTS),
    )
    (x1, v1, x2, v2), scale = z, 1 / (DISC * _read(data, own + HALF)) if square else 0.0
    d1, d2 = x1 - _read(data, own + X1), x2 - _read(data, own + X2)
    s, t = ((d1 - v2) * scale, (d2 + v1) * scale), ((d1 + v2) * scale, (d2 - v1) * scale)
    re, im = _both(data, own + LOCAL, terms, s, t)
    for item in range(_whole(data, own + FIRST), _whole(data, own + LAST)):
        i = _whole(data, at + lists + item)
        end = _whole(data, at + CLUSTERS + i * CLUSTER + END)
        while i < end:
            row = at + CLUSTERS + i * CLUSTER
            d1, d2 = x1 - _read(data, row + X1) + LEAST_SQUARE**0.5, x2 - _read(data, row + X2)
            radius = _read(data, row + RADIUS)
            if radius > 0:
                clear = root(v1 * v1 + v2 * v2) + radius / _read(data, row + RATIO)
                if any_below(d1 * d1 + d2 * d2, clear * clear):
                    i += 1
                    continue
                s, t = _over(radius, d1 - v2, d2 + v1), _over(radius, d1 + v2, d2 - v1)
                a, b = _both(data, _series(data, at, row), terms, s, t)
                re, im, i = re + a, im + b, _whole(data, row + END) - 1
            (a, b), mass = half_log(d1, v1, d2, v2), _read(data, row + MASS)
            re, im, i = re + mass * a, im + mass * b, i + 1
    return re, im


@helper
def value(data: Reals, at: int, z: Any, square: int) -> tuple[Any, Any, int]:
    """At complex points. It gives back a square, from which to start for the next ones."""
    re, im, waiting = spread(0.0), spread(0.0), spread(1.0)
    while any_below(0.0, waiting):
        square, taken, own = _turn(data, at, square, z, waiting, False)
        a, b = _value(data, at, square, own)
        re, im, waiting = if_below(0.0, taken, a, re), if_below(0.0, taken, b, im), waiting - taken
    return re, im, square


@inlined
def _two_slopes(data: Reals, start: int, terms: int, t: Any) -> tuple[Any, Any]:
    """A polynomial's first derivative, and half of its second."""
    zero = spread(0.0)
    total = first = second = zero, zero
    for k in range(start + 2 * terms, start - 1, -2):
        a, b, c = times(total, t), times(first, t), times(second, t)
        second, first = (c[0] + first[0], c[1] + first[1]), (b[0] + total[0], b[1] + total[1])
        total = a[0] + _read(data, k), a[1] + _read(data, k + 1)
    return first, second


@inlined
def _local(data: Reals, at: int, square: int, u: Any, v: Any, wanted: bool) -> Any:
    """The squared room. If they are wanted, g′ and g″ as pairs, and Σ m/r³."""
    own, terms, lists = (
        at + _whole(data, at + SQUARES) + square,
        _whole(data, at + TERMS),
        _whole(data, at + LISTS),
    )
    d1, d2, third = u - _read(data, own + X1), v - _read(data, own + X2), spread(_read(data, own + THIRD))
    room = _read(data, own + GAP) - root(d1 * d1 + d2 * d2)
    room = room * room
    g1 = g2 = h1 = h2 = spread(0.0)
    if wanted and square:
        scale = 1 / (DISC * _read(data, own + HALF))
        a, b = _two_slopes(data, own + LOCAL, terms, (d1 * scale, d2 * scale))
        g1, g2, h1, h2 = a[0] * scale, a[1] * scale, b[0] * (2 * scale * scale), b[1] * (2 * scale * scale)
    for item in range(_whole(data, own + FIRST), _whole(data, own + LAST)):
        i = _whole(data, at + lists + item)
        # A lane has summed the rows before this one.
        end, summed = _whole(data, at + CLUSTERS + i * CLUSTER + END), spread(0.0)
        while i < end:
            row = at + CLUSTERS + i * CLUSTER
            d1, d2, radius = u - _read(data, row + X1), v - _read(data, row + X2), _read(data, row + RADIUS)
            squared = nearest = d1 * d1 + d2 * d2 + TINY
            taken, i = if_below(summed, i + 0.5, 1.0, 0.0), i + 1
            if radius > 0:
                clear, after = radius * max(1 / _read(data, row + RATIO), _POINT_LIKE), _read(data, row + END)
                taken, nearest = if_below(squared, clear * clear, 0.0, taken), root(squared) - radius
                summed, nearest = if_below(0.0, taken, after, summed), nearest * nearest
                i = i if any_below(summed, after) else int(after)
            room = if_below(0.0, taken, least(room, nearest), room)
            if not (wanted and any_below(0.0, taken)):
                continue
            inverse, mass = taken / squared, _read(data, row + MASS)
            over = d1 * inverse, 0.0 - d2 * inverse
            # Minus r times the first derivative, and r² times the second.
            first, second = (spread(-mass), spread(0.0)), (spread(-mass), spread(0.0))
            if radius > 0:
                t = over[0] * radius, over[1] * radius
                a, b = _two_slopes(data, _series(data, at, row), terms, t)
                a, b = times(a, t), times(times(b, t), t)
                first, second = (a[0] - mass, a[1]), ((a[0] + b[0]) * 2.0 - mass, (a[1] + b[1]) * 2.0)
            first, second = times(first, over), times(second, times(over, over))
            g1, g2, h1, h2 = g1 - first[0], g2 - first[1], h1 + second[0], h2 + second[1]
            third = third + mass * inverse * root(inverse)
    return room, g1, g2, h1, h2, third


@helper
def local(data: Reals, at: int, u: Any, v: Any, wanted: Any, square: int) -> tuple[Any, Any, Any, int]:
    """At real points: the squared room; if wanted, the slopes and the room times Σ m/r³; and a square.

    No lane's result depends on another lane. Else two cells would lift their common vertex differently,
    and leave a gap in the surface.
    """
    zero, waiting = spread(0.0), spread(1.0)
    room = g1 = g2 = h1 = h2 = third = zero
    while any_below(0.0, waiting):
        square, taken, own = _turn(data, at, square, (u, zero, v, zero), waiting, True)
        new, waiting = _local(data, at, square, own[0], own[2], wanted), waiting - taken
        room, third = if_below(0.0, taken, new[0], room), if_below(0.0, taken, new[5], third)
        g1, g2 = if_below(0.0, taken, new[1], g1), if_below(0.0, taken, new[2], g2)
        h1, h2 = if_below(0.0, taken, new[3], h1), if_below(0.0, taken, new[4], h2)
    return room, (g1, 0.0 - g2, h1, 0.0 - h2, 0.0 - h1), third * root(room), square
