"""The delays that a table's carriers follow. Each varies continuously with y."""

import numpy as np

from wavelens_builder.solvers.contour.pieces import potential
from wavelens_builder.solvers.contour.source_line import FOLD, RIM, bisect, fermat, mismatch, survey
from wavelens_builder.solvers.curves.curve import FLOOR
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.jit import entry, helper


@helper
def _fill(rows: Reals, edges: Reals, y: float, delays: Reals) -> None:
    """On the far side for y > 0 and the near side for y < 0. It skips what is at the centre."""
    count = len(edges) - 1
    for j in range(count):
        low, high = edges[count - 1 - j, 0], edges[count - j, 0]
        inner, outer = mismatch(rows, low, 1, -y), mismatch(rows, high, 1, -y)
        x = bisect(rows, low, high, 1, -y) if inner * outer < 0 else low if abs(inner) < abs(outer) else high
        if x > FLOOR:
            delays[0, j] = fermat(rows, x, y)
        if low > FLOOR:
            delays[1, j] = fermat(rows, low, y)


@entry
def carrier_delays(rows: Reals, edges: Reals, y: float) -> Reals:
    """Row 0 is for images and row 1 for folds: those of the far side, outermost first, and then the centre.

    Where a stretch holds no image, the delay is that of the end at which the image was lost. If the lens has
    a rim, or a fold on the near side, both rows start with the rims' delays and those of the near side.
    """
    count, rims, both = len(edges) - 1, 0, False
    for i in range(1, count):
        rims += edges[i, 1] == RIM
        both |= edges[i, 1] == RIM or (edges[i, 1] == FOLD and mismatch(rows, edges[i, 0], 1, 0.0) > 0)
    far = 2 * rims + count * both
    delays, j = np.full((2, far + count + 1), y * y / 2 - potential(rows, FLOOR)), 0
    for i in range(1, count):
        if edges[i, 1] == RIM:
            for side in range(2):
                delays[0, j] = delays[1, j] = fermat(rows, edges[i, 0], y * (1 - 2 * side))
                j += 1
    if both:
        _fill(rows, edges, -y, delays[:, j:])
    _fill(rows, edges, y, delays[:, far:])
    return delays - survey(rows, edges, y).phi_min
