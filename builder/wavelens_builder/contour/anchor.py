"""φ±(x) = (x ± y)²/2 − ψ(x) measured from a point, so that φ − τ is never formed by subtraction."""

import math

from wavelens_builder.contour.pieces import CENTRE, DEGREE, POWERS, REACH, SCALE, piece, potential
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.jit import inlined

# Fields of an anchor at r. Within NEAR of r, φ±(r + d) − φ±(r) = d·(slope± + d·bend(d)).
RADIUS, SOURCE, NEAR, PSI, SLOPE_PLUS, SLOPE_MINUS, T, T_SCALE, BEND = range(9)
ANCHOR_SIZE = BEND + DEGREE - 1


@inlined
def set_anchor(anchor: Reals, rows: Reals, r: float, y: float) -> None:
    """Divide the piece's polynomial twice by (x − r): the remainders are ψ and ψ′."""
    i = piece(rows, r)
    scale = rows[i, SCALE]
    t = (r - rows[i, CENTRE]) * scale
    once, twice = 0.0, 0.0
    for k in range(DEGREE, 1, -1):
        once = once * t + rows[i, POWERS + k]
        twice = twice * t + once
        anchor[BEND + k - 2] = -twice * scale * scale
    anchor[BEND] += 0.5
    once = once * t + rows[i, POWERS + 1]
    alpha = (twice * t + once) * scale
    anchor[RADIUS], anchor[SOURCE], anchor[NEAR] = r, y, rows[i, REACH]
    anchor[PSI] = once * t + rows[i, POWERS]
    anchor[SLOPE_PLUS], anchor[SLOPE_MINUS] = r - alpha + y, r - alpha - y
    anchor[T], anchor[T_SCALE] = t, scale


@inlined
def bend(anchor: Reals, d: float) -> float:
    t = anchor[T] + d * anchor[T_SCALE]
    even, odd, square = anchor[BEND + DEGREE - 2], 0.0, t * t
    for k in range(DEGREE - 4, -1, -2):
        even = even * square + anchor[BEND + k]
        odd = odd * square + anchor[BEND + k + 1]
    return even + t * odd


@inlined
def rise(anchor: Reals, rows: Reals, x: float, d: float) -> tuple[float, float]:
    """φ₊ and φ₋ at x = r + d, less their values at r. Both x and d are given, each to full accuracy."""
    if abs(d) < anchor[NEAR]:
        curved = d * bend(anchor, d)
        return d * (anchor[SLOPE_PLUS] + curved), d * (anchor[SLOPE_MINUS] + curved)
    shared = d * (anchor[RADIUS] + d / 2) - (potential(rows, x) - anchor[PSI])
    return shared + d * anchor[SOURCE], shared - d * anchor[SOURCE]


@inlined
def clearance(anchor: Reals, plus: float, minus: float) -> float:
    """Roughly how far off, in the complex plane, the integrand's next singularity is.

    `plus` and `minus` are the two factors at the anchor. A factor that is zero there is divided by d.
    """
    r = anchor[RADIUS]
    second, step = bend(anchor, 0.0), 0.03 * anchor[NEAR]
    third = abs(bend(anchor, step) - second) / step + 1e-300
    second = abs(second) + 1e-300
    # A piece that was halved is about as wide as the lens's own singularity is far.
    nearest = r if 41 * anchor[NEAR] > r else 10 * anchor[NEAR]
    for value, slope in ((plus, abs(anchor[SLOPE_PLUS])), (minus, abs(anchor[SLOPE_MINUS]))):
        if value == 0:
            nearest = min(nearest, slope / second, math.sqrt(slope / third))
        else:
            nearest = min(nearest, value / (slope + 1e-300), math.sqrt(value / second))
            if third * nearest**3 > value:
                nearest = (value / third) ** (1 / 3)
    return nearest
