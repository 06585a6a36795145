"""The error of a leaf's derivatives, from differences of its residual between neighbouring points.

The size of the residual does not tell this: it can change quickly at a corner, or where carriers cancel.
"""

import numpy as np

from wavelens_builder.tables.fitted import chebyshev_series
from wavelens_builder.tables.fitted.cells import Leaf
from wavelens_builder.tables.fitted.envelopes import Design
from wavelens_grids.interface.amplifier import SLOPE_ERROR
from wavelens_grids.interface.arrays import Complexes

# For the points between the checks.
_MARGIN = 1.6
# Outside the default priors, and within them. There, some call finds a cell's very worst point.
SLOPE_AIMS = SLOPE_ERROR, 0.4 * SLOPE_ERROR


def _residual(leaf: Leaf, design: Design) -> Complexes:
    return design.waves(design.phases(leaf.delays), leaf.envelopes).sum(axis=0) - design.target


def slope_error(leaf: Leaf, checks: Design, beside: list[Design]) -> float:
    """That of the worst q·∂F/∂q, relative if that is above 1.

    `beside` holds the checks, moved along each axis but w.
    """
    points, residual = checks.points, _residual(leaf, checks)
    errors, slopes = [], []
    for axis, moved in enumerate(beside):
        # The term of first degree along an axis is the unit coordinate itself.
        term = (
            chebyshev_series.powers(checks.dimensions)
            .tolist()
            .index(np.eye(checks.dimensions)[axis].tolist())
        )
        rates = (points.rates[1:, :, term] / (moved.points.unit - points.unit)[:, axis])[..., None]
        errors.append(rates * (_residual(leaf, moved) - residual))
        slopes.append(rates * (moved.target - checks.target))
    return _MARGIN * float((np.abs(sum(errors)) / np.maximum(1, np.abs(sum(slopes)))).max())
