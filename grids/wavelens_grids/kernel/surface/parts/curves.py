"""The critical curves of a sum of parts: where one of the Hessian's two eigenvalues is 0."""

import math
from typing import Any

import numpy as np

from wavelens_grids.interface.arrays import Reals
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

# Seeds are this many times closer together than the room. A step is this share of the room, at most, and
# turns by at most this many radians.
_FINENESS, _STEP, _TURN = 24, 0.015, 0.03
_MOST_SQUARES, _MOST_STEPS = 200_000, 50_000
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
    while len(path) < _MOST_STEPS and length > 1e-4 * hole:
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
            if _FINENESS * radius < row[ROOM] or kept == _MOST_SQUARES:
                for which in range(2):
                    if abs(levels[which]) < slack and row[ROOM] > 2 * hole:
                        seeds.append((complex(row[X1], row[X2]), radius, which))
            elif min(abs(levels[0]), abs(levels[1])) < slack:
                squares[kept, X1], squares[kept, X2] = row[X1], row[X2]
                kept += 1
        squares = squares[:kept]
    return seeds


@allocating
def _is_on(curve: Any, z: complex) -> bool:
    for i in range(len(curve) - 1):
        a, b = z - curve[i], curve[i + 1] - curve[i]
        length = b.real**2 + b.imag**2
        if a.real**2 + a.imag**2 < 2 * length and abs((a * b.conjugate()).imag) < 0.05 * length:
            return True
    return False


@entry
def find_curves(lens: Parts, reach: float, hole: float) -> Any:
    """For each curve, rows of x₁, x₂ and ∇φ. A curve that ends is closed by going back along it."""
    points, rows = np.empty(WEIGHT), new_rows(5)
    curves, kinds, found = [[0j]][:0], [0][:0], [np.empty((0, 4))][:0]
    for middle, radius, which in _seeds(lens, reach, hole, points):
        z, heading = _onto(lens, which, middle, radius, rows, points)
        known = heading == 0 or rows[0, ROOM] < 2 * hole
        for k in range(len(curves)):
            known = known or (kinds[k] == which and _is_on(curves[k], z))
        if known:
            continue
        z, heading = _onto(lens, which, z, 0.1 * radius, rows, points)
        seed = z, heading, _STEP * rows[0, ROOM]
        path, closed = _follow(lens, which, seed, 1.0, hole, rows, points)
        if not closed:
            path = _follow(lens, which, seed, -1.0, hole, rows, points)[0][:0:-1] + path
            path = path + path[-2:0:-1]
        if len(path) < 8:
            continue
        path.append(path[0])
        curves.append(path)
        kinds.append(which)
        own, four = new_rows(len(path)), np.empty((len(path), 4))
        for i in range(len(path)):
            own[i, X1], own[i, X2] = path[i].real, path[i].imag
        fill(lens, own, points)
        for i in range(len(path)):
            four[i, 0], four[i, 1], four[i, 2], four[i, 3] = own[i, X1], own[i, X2], own[i, G1], own[i, G2]
        found.append(four)
    return found
