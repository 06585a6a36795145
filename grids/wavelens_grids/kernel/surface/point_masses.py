"""The potential of point masses in a sheet: φ = ½(x − x₀)·A·(x − x₀) − Σ m·ln|x − x_m| − offset.

x₀ is the sheet's own image. Measured from there, φ keeps its digits at the main image, however far that is.
"""

from typing import Any, NamedTuple

from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.jit import helper, inlined
from wavelens_grids.kernel.simd import WIDTH, load, spread, store
from wavelens_grids.kernel.surface.functions import angle, least, log
from wavelens_grids.kernel.surface.points import G1, G2, H11, H12, H22, IM, RE, ROOM, V1, V2, VARYING, X1, X2


class PointMasses(NamedTuple):
    """A is diagonal. Each row of `masses` is x₁, x₂ and m."""

    a1: float
    a2: float
    image1: float
    image2: float
    offset: float
    masses: Reals


@inlined
def half_log(d1: Any, v1: Any, d2: Any, v2: Any) -> tuple[Any, Any]:
    """ln √(d·d) at the complex d = (d1 + i·v1, d2 + i·v2)."""
    re, im = d1 * d1 + d2 * d2 - (v1 * v1 + v2 * v2), 2.0 * (d1 * v1 + d2 * v2)
    return log(re * re + im * im) * 0.25, angle(re, im) * 0.5


@helper
def fermat(lens: Any, points: Reals, count: int) -> None:
    for i in range(0, count, WIDTH):
        d1, v1 = load(points, X1 + i) - lens.image1, load(points, V1 + i)
        d2, v2 = load(points, X2 + i) - lens.image2, load(points, V2 + i)
        store(
            points,
            RE + i,
            lens.a1 / 2 * (d1 * d1 - v1 * v1) + lens.a2 / 2 * (d2 * d2 - v2 * v2) - lens.offset,
        )
        store(points, IM + i, lens.a1 * d1 * v1 + lens.a2 * d2 * v2)
    for k in range(len(lens.masses)):
        x1, x2, mass = lens.masses[k, 0], lens.masses[k, 1], lens.masses[k, 2]
        for i in range(0, count, WIDTH):
            re, im = half_log(
                load(points, X1 + i) - x1,
                load(points, V1 + i),
                load(points, X2 + i) - x2,
                load(points, V2 + i),
            )
            store(points, RE + i, load(points, RE + i) - mass * re)
            store(points, IM + i, load(points, IM + i) - mass * im)


@helper
def clearance(lens: Any, points: Reals, count: int) -> None:
    for i in range(0, count, WIDTH):
        room = spread(1e300)
        for k in range(len(lens.masses)):
            d1, d2 = load(points, X1 + i) - lens.masses[k, 0], load(points, X2 + i) - lens.masses[k, 1]
            room = least(room, d1 * d1 + d2 * d2)
        store(points, ROOM + i, room)


@helper
def derivatives(lens: Any, points: Reals, count: int) -> None:
    for i in range(0, count, WIDTH):
        x1, x2 = load(points, X1 + i), load(points, X2 + i)
        g1, g2 = lens.a1 * (x1 - lens.image1), lens.a2 * (x2 - lens.image2)
        plus = cross = varying = spread(0.0)
        for k in range(len(lens.masses)):
            d1, d2 = x1 - lens.masses[k, 0], x2 - lens.masses[k, 1]
            inverse = 1.0 / (d1 * d1 + d2 * d2)
            pull = lens.masses[k, 2] * inverse
            g1, g2, varying = g1 - pull * d1, g2 - pull * d2, varying + pull
            plus, cross = (
                plus + pull * inverse * (d1 * d1 - d2 * d2),
                cross + pull * inverse * (2.0 * d1 * d2),
            )
        store(points, G1 + i, g1)
        store(points, G2 + i, g2)
        store(points, H11 + i, lens.a1 + plus)
        store(points, H12 + i, cross)
        store(points, H22 + i, lens.a2 - plus)
        store(points, VARYING + i, varying)
