"""F from packed parts, on one bent surface; or on two, where a user's formula needs a check."""

from typing import NamedTuple

import numpy as np

from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.kernel.surface.parts import solve
from wavelens_grids.kernel.surface.points import Settings
from wavelens_grids.sums.packing import Packed

# The second surface reaches this much further, and is compared at this many w.
_FURTHER, _COMPARED = 64, 48


class Band(NamedTuple):
    """w = scale·x. x ascends, and is above 0 from `start`. A negative `sign` asks for the conjugate of F.

    The solver notes in `heard` when the waves arrive, as the kernel's `sums.py` describes.
    """

    x: Reals
    start: int
    scale: float
    sign: float
    heard: Reals

    @property
    def ends(self) -> tuple[float, float]:
        return self.x[self.start] * self.scale, self.x[-1] * self.scale


def lay(packed: Packed, reach: float, settings: Settings, band: Band, out: Complexes) -> bool:
    """Fill a row of `out` for each channel. False if no surface was found."""
    numbers = np.array(settings)
    numbers[0] /= packed.crowding
    return solve.evaluate(packed.lens, reach, numbers, *band[:4], out, np.zeros(4, np.int64), band.heard)


def lay_twice(
    packed: Packed, reach: float, settings: Settings, band: Band, out: Complexes, allowed: float
) -> bool:
    """By Cauchy's theorem, two surfaces agree if the formula is analytic between them. If not, go flatter."""
    some = band.x.searchsorted(np.geomspace(band.x[band.start], band.x[-1], _COMPARED)[1:-1])
    some = np.unique([band.start, *some.clip(band.start, len(band.x) - 1), len(band.x) - 1])
    few, other = (
        band._replace(x=band.x[some], start=0, heard=band.heard.copy()),
        np.empty((1, len(some)), complex),
    )
    for flatness in (1.0, 0.5):
        first = settings._replace(
            closeness=settings.closeness * flatness, tolerance=settings.tolerance * flatness**3
        )
        second = first._replace(lift=first.lift * 0.85, closeness=first.closeness * 0.85)
        if not (lay(packed, reach * _FURTHER, second, few, other) and lay(packed, reach, first, band, out)):
            return False
        if (np.abs(out[0, some] - other[0]) <= allowed * np.maximum(np.abs(other[0]), 1)).all():
            return True
    return False
