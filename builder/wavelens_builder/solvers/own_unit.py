"""The unit of length in which a lens is solved, so that the user's own unit does not matter.

With lengths divided by a unit, ψ is divided by its square, and w is multiplied by that. F stays the same.
"""

import contextlib
import functools
import math
from collections.abc import Callable

import numpy as np

from wavelens_builder.solvers.contour.solver import W_RANGE, Y_RANGE
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.errors import DomainError, SpecError
from wavelens_grids.interface.geometry import Image

# The ranges of a lens that chooses its own unit.
ANY_W, ANY_Y = (1e-50, 1e50), (0.0, 1e25)
# A lens within this factor of the unit's size is solved as it is.
_NEAR = 64.0
# Rounding moves F by about 1e-15 times w times the square of a lens's size.
_MOST_PHASE = 3e9
_ADVICE = "Use geometric optics, with method='go' or wavelens_builder.images"

# The lowest and the highest w above 0, or None where there is no w.
Band = tuple[float, float] | None


def band_of(w: Reals) -> Band:
    sizes = np.abs(w[w != 0])
    return (float(sizes.min()), float(sizes.max())) if sizes.size else None


def size_of(x: Reals, kappa: Reals) -> float:
    """About the Einstein radius, from the mean convergence inside radii that double. 0 if there is no lens.

    For a weak lens it is that of a point with the mass of its middle. A uniform sheet does not count.
    """
    change = np.abs(kappa[1:] - kappa[:-1])
    change[~(change < math.inf)] = 0
    # One whose convergence grows outwards is refused later, for that.
    if not (most := change.max()) > 1e-9 or abs(kappa[-1]) > 1.05 * abs(kappa[-2]) + 0.01:
        return 0.0
    last = np.flatnonzero((change >= min(0.3, most / 2)) | ((change > 0.01) & (np.abs(kappa[:-1]) >= 1)))[-1]
    return float(x[last] * math.sqrt(min(change[last] / 0.75, 1)))


def power_of_two(length: float) -> float:
    """The nearest, so that dividing by it rounds nothing."""
    return 2.0 ** round(math.log2(length))


def _first(size_in: Callable[[float], float], unit: float, others: list[float]) -> float:
    """The first in which the lens shows. In a unit that is far off, a sound formula can even look faulty."""
    for each in (unit, *(power_of_two(other) for other in others if not _NEAR**-3 < other / unit < _NEAR**3)):
        with contextlib.suppress(SpecError):
            if size_in(each):
                return each
    return unit


def choose(size_in: Callable[[float], float], y: float, band: Band, name: str) -> float:
    """A unit near the lens's size, in which y and w are in range. It is 1 wherever that will do.

    `size_in(unit)` is the size as far as it shows when the lens is sampled in that unit.
    """
    size_in = functools.cache(size_in)
    least, most = y / Y_RANGE[1], math.inf
    if band:
        least, most = max(least, math.sqrt(W_RANGE[0] / band[0])), math.sqrt(W_RANGE[1] / band[1])
        if least > most * (1 + 1e-12):
            raise DomainError(
                f"w from {band[0]:.3g} to {band[1]:.3g} at y = {y:.3g} is outside the range of lens "
                f"{name!r}: keep w·y² below 1e14, and the highest w below 1e20 times the lowest. {_ADVICE}"
            )
    unit = _first(
        size_in, min(max(1.0, least), most), [band[1] ** -0.5] if band else [y] if y else [1e-12, 1e12]
    )
    for _ in range(6):
        size = size_in(unit)
        seen = size or y or unit
        near = seen < _NEAR * unit < _NEAR**2 * max(seen, y)
        before, unit = unit, min(max(unit if near else power_of_two(seen), least), most)
        if unit == before:
            break
    if band and band[1] * size**2 > _MOST_PHASE:
        raise DomainError(
            f"w = {band[1]:.3g} is outside the range of lens {name!r}: its Einstein radius is about "
            f"{size:.2g}, so rounding would spoil the phase. {_ADVICE}"
        )
    return unit


def named(name: str, unit: float) -> str:
    """For a solver's messages, whose numbers are in that unit."""
    return name if unit == 1 else f"{name}, in units of {unit:.3g}"


def restored(images: list[Image], unit: float) -> list[Image]:
    """In the user's unit."""
    return [
        Image((it.position[0] * unit, it.position[1] * unit), it.delay * unit**2, it.magnification, it.type)
        for it in images
    ]
