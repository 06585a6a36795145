"""Every image of point masses in a sheet. Squares are quartered until a bound on ∇φ settles each."""

import math
from typing import Any

import numpy as np

from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.jit import allocating, helper, inlined

# The columns of an image's row.
X1, X2, PHI, DETERMINANT, TRACE, _DOUBT = range(6)
# Images closer than this to a mass are left out.
HOLE = 1e-12
# More squares than the first on one level lie along a ring, which Newton's method then follows.
_CROWD, _MOST_SQUARES = 200, 2000
_MOST_IMAGES, _STEPS = 64, 60
_NONE, _ONE, _UNKNOWN = range(3)


@inlined
def local(lens: Any, x1: float, x2: float) -> tuple[float, float, float, float, float, float]:
    """∇φ, the Hessian, and the size of the terms that ∇φ is the sum of."""
    g1, g2, plus, cross = lens.a1 * (x1 - lens.image1), lens.a2 * (x2 - lens.image2), 0.0, 0.0
    terms = abs(lens.a1) * (abs(x1) + abs(lens.image1)) + abs(lens.a2) * (abs(x2) + abs(lens.image2))
    for k in range(len(lens.masses)):
        d1, d2 = x1 - lens.masses[k, 0], x2 - lens.masses[k, 1]
        inverse = 1 / (d1 * d1 + d2 * d2)
        pull = lens.masses[k, 2] * inverse
        g1, g2, terms = g1 - pull * d1, g2 - pull * d2, terms + pull * (abs(d1) + abs(d2) + abs(x1) + abs(x2))
        plus, cross = plus + pull * inverse * (d1 * d1 - d2 * d2), cross + pull * inverse * 2 * d1 * d2
    return g1, g2, lens.a1 + plus, cross, lens.a2 - plus, terms


@inlined
def phi(lens: Any, x1: float, x2: float, softening: float) -> float:
    """With each ln r² replaced by ln(r² + softening·m)."""
    value = (lens.a1 * (x1 - lens.image1) ** 2 + lens.a2 * (x2 - lens.image2) ** 2) / 2 - lens.offset
    for k in range(len(lens.masses)):
        mass = lens.masses[k, 2]
        value -= (
            mass
            / 2
            * math.log((x1 - lens.masses[k, 0]) ** 2 + (x2 - lens.masses[k, 1]) ** 2 + softening * mass)
        )
    return value


@inlined
def _beside_mass(lens: Any, x1: float, x2: float, radius: float, near: int) -> int:
    """There is no image where one mass pulls harder than all else can."""
    g1, g2 = lens.a1 * (x1 - lens.image1), lens.a2 * (x2 - lens.image2)
    rest, own = math.sqrt(g1 * g1 + g2 * g2) + max(abs(lens.a1), abs(lens.a2)) * radius, 0.0
    for k in range(len(lens.masses)):
        r = math.sqrt((x1 - lens.masses[k, 0]) ** 2 + (x2 - lens.masses[k, 1]) ** 2)
        if k == near:
            own = lens.masses[k, 2] / (r + radius)
        else:
            rest += lens.masses[k, 2] / (r - radius) if r > radius else math.inf
    return _NONE if own > rest else _UNKNOWN


@helper
def _verdict(lens: Any, x1: float, x2: float, radius: float) -> int:
    """For a disc. Within it, ∇φ differs from its tangent by at most curvature·radius²."""
    curvature = 0.0
    for k in range(len(lens.masses)):
        square = (x1 - lens.masses[k, 0]) ** 2 + (x2 - lens.masses[k, 1]) ** 2
        if square < 2.25 * radius * radius:
            return _beside_mass(lens, x1, x2, radius, k)
        curvature += lens.masses[k, 2] / (square * (math.sqrt(square) - radius))
    g1, g2, a, b, c, _ = local(lens, x1, x2)
    half, spread = (a - c) / 2, math.sqrt((a - c) ** 2 / 4 + b * b)
    # The squares of the gradient's parts along the Hessian's two axes.
    square, turn = g1 * g1 + g2 * g2, (half * (g1 * g1 - g2 * g2) + 2 * b * g1 * g2) / (spread + 1e-300)
    first, second, slack = abs((a + c) / 2 + spread), abs((a + c) / 2 - spread), curvature * radius
    one, two = (square + turn) / 2 - 1e-14 * square, (square - turn) / 2 - 1e-14 * square
    if one > ((first + slack) * radius) ** 2 or two > ((second + slack) * radius) ** 2:
        return _NONE
    return _ONE if 5 * slack < min(first, second) else _UNKNOWN


@helper
def _newton(lens: Any, x1: float, x2: float, radius: float, images: Reals, count: int) -> int:
    """Add the image that this start leads to, if it is new and within three radii, and return their number.

    With no radius, the steps go round the origin and not straight, so as to follow a ring.
    """
    start1, start2 = x1, x2
    for _ in range(_STEPS):
        g1, g2, a, b, c, terms = local(lens, x1, x2)
        determinant = a * c - b * b
        if abs(g1) + abs(g2) < 1e-15 * terms:
            break
        step1, step2 = (b * g2 - c * g1) / determinant, (b * g1 - a * g2) / determinant
        if radius:
            x1, x2 = x1 + step1, x2 + step2
            if not (x1 - start1) ** 2 + (x2 - start2) ** 2 < 9 * radius * radius:
                return count
        else:
            step = complex(step1, step2) * complex(x1, -x2) * (1 / (x1 * x1 + x2 * x2))
            z = complex(x1, x2) * np.exp(step * min(1.0, 0.3 / abs(step)))
            x1, x2 = z.real, z.imag
    else:
        return count
    # How far rounding can have moved it.
    doubt = 1e-14 * terms * (abs(a) + abs(b) + abs(c)) / (abs(determinant) + 1e-300)
    for k in range(count):
        if abs(x1 - images[k, X1]) + abs(x2 - images[k, X2]) <= doubt + images[k, _DOUBT]:
            return count
    if count < len(images):
        row = images[count]
        row[X1], row[X2], row[PHI], row[DETERMINANT], row[TRACE] = (
            x1,
            x2,
            phi(lens, x1, x2, 0.0),
            determinant,
            a + c,
        )
        row[_DOUBT] = doubt
    return min(count + 1, len(images))


@inlined
def _distance(lens: Any, x1: float, x2: float) -> float:
    square = math.inf
    for k in range(len(lens.masses)):
        square = min(square, (x1 - lens.masses[k, 0]) ** 2 + (x2 - lens.masses[k, 1]) ** 2)
    return math.sqrt(square)


@inlined
def extent(lens: Any) -> float:
    """No image has a coordinate larger than this."""
    furthest = mass = 0.0
    for k in range(len(lens.masses)):
        furthest, mass = (
            max(furthest, math.hypot(lens.masses[k, 0], lens.masses[k, 1])),
            mass + lens.masses[k, 2],
        )
    return max(furthest, abs(lens.image1), abs(lens.image2)) + math.sqrt(
        mass / min(abs(lens.a1), abs(lens.a2))
    )


@allocating
def find_images(lens: Any) -> Reals:
    """A row for each, in no order."""
    images, count, h = np.empty((_MOST_IMAGES, _DOUBT + 1)), 0, 1.07 * extent(lens)
    squares, new, number = np.empty((_MOST_SQUARES + 1, 2)), np.empty((_MOST_SQUARES + 1, 2)), 1
    squares[0, 0], squares[0, 1] = 0.031 * h, -0.047 * h
    while number:
        h, kept = h / 2, 0
        for i in range(number):
            for k in range(4):
                x1, x2 = squares[i, 0] + h * (2 * (k % 2) - 1), squares[i, 1] + h * (2 * (k // 2) - 1)
                verdict = _verdict(lens, x1, x2, 1.42 * h)
                crowded = number > _CROWD and _distance(lens, x1, x2) > 16 * h
                if verdict == _UNKNOWN and (crowded or kept == _MOST_SQUARES):
                    count = _newton(lens, x1, x2, 0.0, images, count)
                elif verdict == _ONE or (verdict == _UNKNOWN and h < HOLE):
                    count = _newton(lens, x1, x2, 1.42 * h, images, count)
                elif verdict == _UNKNOWN:
                    new[kept, 0], new[kept, 1], kept = x1, x2, kept + 1
        squares, new, number = new, squares, kept
    return images[:count]
