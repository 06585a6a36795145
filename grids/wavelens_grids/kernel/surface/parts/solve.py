"""F, or its gradient, for a sum of parts."""

import math

from wavelens_grids.interface.arrays import Array, Complexes, Reals
from wavelens_grids.kernel.jit import entry, inlined
from wavelens_grids.kernel.surface.parts.potential import clearance, derivatives, fermat, weights
from wavelens_grids.kernel.surface.parts.rows import Parts
from wavelens_grids.kernel.surface.points import Settings
from wavelens_grids.kernel.surface.solver import solver

_CELLS_PER_CENTRE = 2000


@inlined
def _cell_limit(lens: Parts) -> int:
    # A thousand subhalos, or a sharp rim at high w, need the first number.
    return max(3_000_000, _CELLS_PER_CENTRE * lens.centres)


_solve = solver(fermat, clearance, derivatives, weights, _cell_limit)


@entry
def evaluate(
    lens: Parts,
    reach: float,
    v: Reals,
    x: Reals,
    start: int,
    scale: float,
    sign: float,
    out: Complexes,
    counts: Array,
    heard: Reals,
) -> bool:
    """Fill each channel's row of `out` from `start`, at the ascending w = scale·x. `v` holds the settings."""
    half = 2.0 ** math.ceil(math.log2(1.5 * reach))
    # A third of the way across, the origin is far from a corner on every level.
    root = half * (5461 / 16384), half * (-5461 / 16384), half
    settings = Settings(v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7], v[8], v[9])
    return _solve(lens, root, settings, x, start, scale, sign, out, counts, heard)
