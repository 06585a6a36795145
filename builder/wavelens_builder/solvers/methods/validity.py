"""How an expansion says that it is being used outside its range."""

import warnings

import numpy as np

from wavelens_builder.errors import ValidityError, ValidityWarning
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.geometry import Image

_TOLERATED = 0.01


def check_phases(images: list[Image], w: Reals) -> None:
    """A delay is rounded by about 1e-15 of itself, which turns its wave by w times that."""
    if sum(image.amplitude * min(1e-15 * w[-1] * abs(image.delay), 2) for image in images) > _TOLERATED:
        raise ValidityError(
            f"at w = {w[-1]:.3g}, rounding would spoil the phases between the images. Treat each as a "
            "separate signal: wavelens_builder.images gives their delays and magnifications"
        )


def waves(images: list[Image], w: Reals) -> Complexes:
    """F in geometric optics, at ascending w."""
    check_phases(images, w)
    return sum((image.wave(w) for image in images), np.zeros(len(w), complex))


def warn_if_poor(method: str, w: Reals, values: Complexes, omitted: Reals) -> Complexes:
    """`omitted` is the size of the first terms that the expansion leaves out."""
    poor = ~(omitted <= _TOLERATED)
    if np.any(poor):
        warnings.warn(
            f"method {method!r} is outside its range for w from {w[poor][0]:.3g} to "
            f"{w[poor][-1]:.3g}: the terms it "
            f"leaves out reach {omitted.max():.2g}. Use the default method there",
            ValidityWarning,
            stacklevel=6,
        )
    return values
