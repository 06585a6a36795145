"""Images, caustics and critical curves, as geometric optics has them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wavelens_grids.interface.arrays import Complexes, Reals

# Closer to 0, an eigenvalue puts the macro-image on the galaxy's critical curve. The slack is for rounding.
LEAST_EIGENVALUE = 0.01 - 1e-14
_MORSE = {"minimum": 1, "saddle": -1j, "maximum": -1}


@dataclass(frozen=True)
class Image:
    """`delay` is τ after the first image. `magnification` has a sign. `type` is minimum, saddle or maximum.

    For an axisymmetric lens the source lies along x1, so `position` is (±x, 0). At y = 0 the type may be
    ring: its radius is then x, and its magnification is infinite.
    """

    position: tuple[float, float]
    delay: float
    magnification: float
    type: str

    @classmethod
    def of(cls, z: complex, delay: float, determinant: float, trace: float) -> "Image":
        kind = "saddle" if determinant < 0 else "minimum" if trace > 0 else "maximum"
        return cls((float(z.real), float(z.imag)), float(delay), float(1 / determinant), kind)

    @property
    def amplitude(self) -> float:
        return math.sqrt(abs(self.magnification))

    def wave(self, w: Reals) -> Complexes:
        """Its term of F in geometric optics."""
        return _MORSE[self.type] * self.amplitude * np.exp(1j * w * self.delay)

    def to_json(self) -> dict[str, Any]:
        return {
            "position": list(map(float, self.position)),
            "delay": float(self.delay),
            "magnification": float(self.magnification) if math.isfinite(self.magnification) else None,
            "type": self.type,
        }


@dataclass(frozen=True)
class Curves:
    """The curves of one lens, in the unit of y. Each is closed, and is an array of shape (points, 2).

    Attributes
    ----------
    caustics : sequence of arrays
        In the source plane.
    critical_curves : sequence of arrays
        In the lens plane.
    centres : sequence of pairs
        Where the lens's masses are.
    remark : str
        A sentence for the page.
    """

    caustics: Sequence[Reals] = ()
    critical_curves: Sequence[Reals] = ()
    centres: Sequence[tuple[float, float]] = ()
    remark: str = ""

    def to_json(self) -> dict[str, Any]:
        return {
            name: value if isinstance(value, str) else [np.asarray(part, float).tolist() for part in value]
            for name, value in vars(self).items()
        }
