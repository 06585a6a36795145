"""φ±(x) = (x ± y)²/2 − ψ(x) measured from a point, so that φ − τ is never formed by subtraction.

An anchor holds eight such points, with one row of a float64 array for each field.
"""

import math
from typing import Any

from wavelens_builder.solvers.contour.pieces import DEGREE, evaluate, in_lanes
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.jit import helper, inlined
from wavelens_grids.kernel.simd import WIDTH, load, spread, store
from wavelens_grids.kernel.simd_select import any_below, greatest, if_below, magnitude

# Fields of an anchor at r. Within NEAR of r, φ±(r + d) − φ±(r) = d·(slope± + d·bend(d)).
RADIUS, SOURCE, NEAR, PSI, SLOPE_PLUS, SLOPE_MINUS, T, T_SCALE, BEND = range(9)
ANCHOR_SIZE = BEND + DEGREE - 1


@inlined
def field(anchor: Reals, name: int) -> Any:
    return load(anchor, name * WIDTH)


@inlined
def put(anchor: Reals, name: int, value: Any) -> None:
    store(anchor, name * WIDTH, value)


@helper
def set_anchor(anchor: Reals, rows: Reals, y: float) -> None:
    """From its RADIUS. Divide the piece's polynomial twice by (x − r): the remainders are ψ and ψ′."""
    r = field(anchor, RADIUS)
    t, scale, reach, powers = in_lanes(rows, r)
    once, twice, factor = spread(0.0), spread(0.0), -1.0 * scale * scale
    for k in range(DEGREE, 1, -1):
        once = once * t + powers[k]
        twice = twice * t + once
        put(anchor, BEND + k - 2, twice * factor + 0.5 * (k == 2))
    once = once * t + powers[1]
    alpha = (twice * t + once) * scale
    put(anchor, SOURCE, spread(y))
    put(anchor, NEAR, reach)
    put(anchor, PSI, once * t + powers[0])
    put(anchor, SLOPE_PLUS, r - alpha + y)
    put(anchor, SLOPE_MINUS, r - alpha - y)
    put(anchor, T, t)
    put(anchor, T_SCALE, scale)


@inlined
def bend(anchor: Reals, d: Any) -> Any:
    t = field(anchor, T) + d * field(anchor, T_SCALE)
    even, odd, square = field(anchor, BEND + DEGREE - 2), spread(0.0), t * t
    for k in range(DEGREE - 4, -1, -2):
        even = even * square + field(anchor, BEND + k)
        odd = odd * square + field(anchor, BEND + k + 1)
    return even + t * odd


@inlined
def far_rise(anchor: Reals, psi: Any, d: Any) -> Any:
    """x²/2 − ψ at x = r + d, less its value at r."""
    return d * (field(anchor, RADIUS) + d * 0.5) - (psi - field(anchor, PSI))


@inlined
def rise(anchor: Reals, rows: Reals, x: Any, d: Any) -> tuple[Any, Any]:
    """φ₊ and φ₋ at x = r + d, less their values at r. Both x and d are given, each to full accuracy."""
    distance, near = magnitude(d), field(anchor, NEAR)
    plus = minus = d
    if any_below(near * 0.999, distance):
        t, _, _, powers = in_lanes(rows, x)
        shared, tilt = far_rise(anchor, evaluate(powers, t), d), d * field(anchor, SOURCE)
        plus, minus = shared + tilt, shared - tilt
    if any_below(distance, near):
        curved = d * bend(anchor, d)
        plus = if_below(distance, near, d * (field(anchor, SLOPE_PLUS) + curved), plus)
        minus = if_below(distance, near, d * (field(anchor, SLOPE_MINUS) + curved), minus)
    return plus, minus


@inlined
def _larger(a: Any, b: Any) -> Any:
    return if_below(a, b, b, a)


@inlined
def crowding(anchor: Reals, plus: Any, minus: Any, span: Any) -> float:
    """The largest ratio of a span to the distance, in the complex plane, of the integrand's next singularity.

    `plus` and `minus` are the two factors at the anchor. A factor that is zero there is divided by d.
    """
    r, near, span = field(anchor, RADIUS), field(anchor, NEAR), magnitude(span)
    second = bend(anchor, spread(0.0))
    third = magnitude(bend(anchor, near * 0.03) - second) / (near * 0.03)
    second = magnitude(second)
    # A piece that was halved is about as wide as the lens's own singularity is far.
    linear, square, cube = 1.0 / if_below(r, near * 41.0, r, near * 10.0), spread(0.0), spread(0.0)
    for value, name in ((plus, SLOPE_PLUS), (minus, SLOPE_MINUS)):
        slope = magnitude(field(anchor, name))
        inverse = 1.0 / (if_below(0.0, value, value, slope) + 1e-100)
        linear = _larger(linear, if_below(0.0, value, slope, second) * inverse)
        square = _larger(square, if_below(0.0, value, second, third) * inverse)
        cube = _larger(cube, if_below(0.0, value, third, 0.0) * inverse)
    ratio = max(greatest(linear * span), math.sqrt(greatest(square * span * span)))
    cubed = greatest(cube * span * span * span)
    return cubed ** (1 / 3) if cubed > ratio**3 else ratio
