"""How an expansion says that it is being used outside its range."""

import warnings

import numpy as np

from wavelens_builder.errors import ValidityWarning
from wavelens_grids.interface.arrays import Complexes, Reals

_TOLERATED = 0.01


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
