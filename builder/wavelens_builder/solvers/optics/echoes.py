"""The last arrival that matters from some w upwards."""

import math

import numpy as np

from wavelens_builder.solvers.contour.grading import STEEP
from wavelens_builder.solvers.contour.local_expansion import RADIUS, SLOPE_PLUS
from wavelens_builder.solvers.contour.source_line import FAR_IMAGE, FOLD, NEAR_IMAGE, RIM
from wavelens_builder.solvers.optics.configuration import Configuration
from wavelens_grids.interface.amplifier import PARTED


def _amplitude(configuration: Configuration, kind: int, x: float, side: int, w: float) -> float:
    """Of the wave from a knot, on the far side of the centre (1) or the near side (−1)."""
    solver, y = configuration.solver, max(configuration.y, 1e-13)

    def slope(at: float) -> float:
        return at + side * y - solver.derivative(at, 1)

    if kind == FOLD:
        # The Airy tail outside a caustic. Inside it, the two images speak for the fold.
        third, gap = solver.derivative(x, 3), slope(x)
        steepness = math.sqrt(2 * abs(third * gap)) + 1e-100
        return math.sqrt(x / y / steepness) * math.exp(-w * gap * gap / steepness) * (third * gap < 0)
    if kind == RIM:
        step = min(x / 4, 1 / (w * abs(slope(x)) + 1e-100))
        values = [1 / (slope(x + k * step) or 1e-100) for k in (-2, -1, 1, 2)]
        return math.sqrt(x / (2 * math.pi * w * y)) * 2 * abs(float(np.dot(values, [1, -2, 2, -1])))
    if (kind == FAR_IMAGE) != (side > 0):
        return 0.0
    return math.sqrt(x / y / (abs(1 - solver.derivative(x, 2)) + 1e-100))


def last_delay(configuration: Configuration, w_low: float, floor: float) -> float:
    """τ of the last image, fold, rim or centre whose amplitude exceeds the floor; 0 if there is none."""
    source_line = configuration.source_line
    knots = list(zip(source_line.kinds.tolist(), source_line.anchors[:, RADIUS].tolist(), strict=True))
    arrivals = [
        (tau, side, kind, x)
        for side, delays in ((1, source_line.plus), (-1, source_line.minus))
        for tau, (kind, x) in zip(delays[:-1].tolist(), knots, strict=False)
        if tau > 0
    ]
    for tau, side, kind, x in sorted(arrivals, reverse=True):
        # It must last until the w at which it parts from the first image.
        w = max(w_low, PARTED / tau)
        if kind in (FOLD, RIM, FAR_IMAGE, NEAR_IMAGE):
            amplitude = _amplitude(configuration, kind, x, side, w)
        elif side > 0 and abs(source_line.anchors[0, SLOPE_PLUS]) < STEEP:
            amplitude = configuration.solver.centre_size(configuration.y, w)
        else:
            continue
        if amplitude > floor:
            return tau
    return 0.0
