"""The critical curves of a sum of parts: where one of the Hessian's two eigenvalues is 0."""

import math
from typing import Any

import numpy as np

from wavelens_grids.interface.arrays import Array, Reals
from wavelens_grids.kernel.jit import allocating, entry, helper
from wavelens_grids.kernel.surface.parts.images import (
    G1,
    G2,
    H11,
    H12,
    H22,
    ROOM,
    X1,
    X2,
    change,
    eigenvalues,
    fill,
    new_rows,
    quarters,
)
from wavelens_grids.kernel.surface.parts.rows import Parts
from wavelens_grids.kernel.surface.points import WEIGHT
from wavelens_grids.kernel.waves import count_below

# Seeds are this many times closer together than the room. A step is this share of the room, at most, and
# turns by at most this many radians.
_FINENESS, _STEP, _TURN = 24, 0.015, 0.03
# The most squares on a level, and steps along a curve; and how many more each centre allows.
_MOST_SQUARES, _MOST_STEPS, _PER_CENTRE = 200_000, 50_000, 2000
_TAKEN = -1
_STENCIL = np.array([[0.0, 1, -1, 0, 0], [0, 0, 0, 1, -1]])


@helper
def _onto(
    lens: Parts, which: int, z: complex, radius: float, rows: Reals, points: Reals
) -> tuple[complex, complex]:
    """The nearest point of a curve, and the curve's direction. The direction is 0 if none is within reach."""
    start = z
    for _ in range(12):
        for k in range(5):
            rows[k, X1], rows[k, X2] = (
                z.real + 0.01 * radius * _STENCIL[0, k],
                z.imag + 0.01 * radius * _STENCIL[1, k],
            )
        fill(lens, rows, points)
        slope = 0j
        for k in range(1, 5):
            level = eigenvalues(rows[k, H11], rows[k, H12], rows[k, H22])[which]
            slope += level * complex(_STENCIL[0, k], _STENCIL[1, k]) * (50 / radius)
        size = abs(slope)
        step = eigenvalues(rows[0, H11], rows[0, H12], rows[0, H22])[which] / size
        z -= slope * (step / size)
        if abs(step) < 1e-4 * radius:
            return z, 1j * slope * (1 / size)
        if not abs(z - start) < 2 * radius:
            break
    return z, 0j


@allocating
def _follow(lens: Parts, which: int, seed: Any, sense: float, hole: float, rows: Reals, points: Reals) -> Any:
    """From a seed until the curve closes, or meets a centre or a rim: its points, and whether it closed."""
    z, heading, length = seed
    path, heading = [z], heading * sense
    while len(path) < _MOST_STEPS + _PER_CENTRE * lens.centres and length > 1e-4 * hole:
        new, direction = _onto(lens, which, z + length * heading, length, rows, points)
        turn = abs(direction * sense - heading)
        if not (turn < _TURN and abs(new - z) < 1.1 * length):
            length /= 2
            continue
        if rows[0, ROOM] < hole:
            break
        ahead = (path[0] - z) * heading.conjugate()
        if len(path) > 8 and -0.2 * length < ahead.real <= 1.1 * length and abs(ahead.imag) < 0.5 * length:
            return path, True
        path.append(new)
        z, heading = new, direction * sense
        length = min(length * (1.5 if turn < _TURN / 2 else 1.0), _STEP * rows[0, ROOM])
    return path, False


@allocating
def _seeds(lens: Parts, reach: float, hole: float, points: Reals) -> Any:
    """Small squares in which an eigenvalue may be 0: the middle, the radius and which eigenvalue."""
    squares, h, seeds = new_rows(1), 1.07 * reach, [(0j, 0.0, 0)][:0]
    squares[0, X1], squares[0, X2] = 0.031 * h, -0.047 * h
    while len(squares) and h > hole / _FINENESS:
        h, kept = h / 2, 0
        squares, radius = quarters(squares, h), 1.42 * h
        fill(lens, squares, points)
        for row in squares:
            levels = eigenvalues(row[H11], row[H12], row[H22])
            slack = change(row, radius) if 2 * radius < row[ROOM] else math.inf
            if _FINENESS * radius < row[ROOM] or kept == _MOST_SQUARES + _PER_CENTRE * lens.centres:
                for which in range(2):
                    if abs(levels[which]) < slack and row[ROOM] > 2 * hole:
                        seeds.append((complex(row[X1], row[X2]), radius, which))
            elif min(abs(levels[0]), abs(levels[1])) < slack:
                squares[kept, X1], squares[kept, X2] = row[X1], row[X2]
                kept += 1
        squares = squares[:kept]
    return seeds


@allocating
def _in_strips(x1: Reals, x2: Reals) -> tuple[Array, Reals, int]:
    """An order of points: by strips along x₁, and within each by x₂. Also each strip's least x₁, and size."""
    order, size = np.argsort(x1), int(math.sqrt(len(x1))) + 1
    edges = np.empty((len(x1) + size - 1) // size)
    for k in range(len(edges)):
        own = order[k * size : (k + 1) * size].copy()
        edges[k], heights = x1[own[0]], np.empty(len(own))
        for i in range(len(own)):
            heights[i] = x2[own[i]]
        for i, rank in enumerate(np.argsort(heights)):
            order[k * size + i] = own[rank]
    return order, edges, size


@allocating
def _strike(curve: Any, which: int, x1: Reals, x2: Reals, kinds: Array, strips: Any) -> None:
    """Take out the seeds that lie on a curve, so that it is followed once."""
    order, edges, size = strips
    for i in range(len(curve) - 1):
        z, step = curve[i], curve[i + 1] - curve[i]
        length = step.real**2 + step.imag**2
        reach = math.sqrt(2 * length)
        for k in range(
            max(count_below(edges, 1.0, z.real - reach) - 1, 0), count_below(edges, 1.0, z.real + reach)
        ):
            low, high = k * size, min((k + 1) * size, len(order))
            end = high
            while low < high:
                middle = (low + high) // 2
                low, high = (middle + 1, high) if x2[order[middle]] < z.imag - reach else (low, middle)
            while low < end and x2[order[low]] < z.imag + reach:
                seed, low = order[low], low + 1
                a = complex(x1[seed], x2[seed]) - z
                on = a.real**2 + a.imag**2 < 2 * length and abs((a * step.conjugate()).imag) < 0.05 * length
                if on and kinds[seed] == which:
                    kinds[seed] = _TAKEN


@entry
def find_curves(lens: Parts, reach: float, hole: float) -> Any:
    """For each curve, rows of x₁, x₂ and ∇φ. A curve that ends is closed by going back along it."""
    points, rows, found = np.empty(WEIGHT), new_rows(5), [np.empty((0, 4))][:0]
    seeds = _seeds(lens, reach, hole, points)
    x1, x2, kinds = np.empty(len(seeds)), np.empty(len(seeds)), np.empty(len(seeds), np.int64)
    for i, (middle, radius, which) in enumerate(seeds):
        z, heading = _onto(lens, which, middle, radius, rows, points)
        lost = heading == 0 or rows[0, ROOM] < 2 * hole
        z, kinds[i] = (middle, _TAKEN) if lost else (z, which)
        x1[i], x2[i] = z.real, z.imag
    strips = _in_strips(x1, x2)
    for k, (_, radius, which) in enumerate(seeds):
        if kinds[k] == _TAKEN:
            continue
        z = complex(x1[k], x2[k])
        z, heading = _onto(lens, which, z, 0.1 * radius, rows, points)
        seed = z, heading, _STEP * rows[0, ROOM]
        path, closed = _follow(lens, which, seed, 1.0, hole, rows, points)
        if not closed:
            path = _follow(lens, which, seed, -1.0, hole, rows, points)[0][:0:-1] + path
            path = path + path[-2:0:-1]
        if len(path) < 8:
            continue
        path.append(path[0])
        _strike(path, which, x1, x2, kinds, strips)
        own, four = new_rows(len(path)), np.empty((len(path), 4))
        for i in range(len(path)):
            own[i, X1], own[i, X2] = path[i].real, path[i].imag
        fill(lens, own, points)
        for i in range(len(path)):
            four[i, 0], four[i, 1], four[i, 2], four[i, 3] = own[i, X1], own[i, X2], own[i, G1], own[i, G2]
        found.append(four)
    return found
