"""Images, caustics and critical curves, as geometric optics has them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.errors import DomainError

# Closer to 0, an eigenvalue puts the macro-image on the galaxy's critical curve. The slack is for rounding.
LEAST_EIGENVALUE = 0.01 - 1e-14
_MORSE = {"minimum": 1, "saddle": -1j, "maximum": -1}


@dataclass(frozen=True)
class Image:
    """One image of a lensed source: a copy of the signal, with its own delay and magnification.

    `wavelens_builder.images` returns a list of these. The four arguments are also the image's attributes.

    Parameters
    ----------
    position : tuple of float
        (x1, x2) in the lens plane, dimensionless, in the same unit as y. For a round lens the source lies on
        the x1 axis, so x2 is 0, and x1 is negative for an image on the far side of the centre.
    delay : float
        The dimensionless time τ by which it follows the first image. `wavelens_builder.physical.time_delay`
        converts τ to seconds. Behind a galaxy's saddle τ can be negative: see docs/binary.md.
    magnification : float
        The signed magnification μ, dimensionless. It is negative for a saddle.
    type : str
        "minimum", "saddle" or "maximum": the shape of the Fermat potential at the image. A round lens at y =
        0 can also give a "ring". A ring's x1 is its radius, and its magnification is infinite.

    Examples
    --------
    >>> from wavelens_builder import images
    >>> first, echo = images("point", y=1)
    >>> echo.type, round(echo.position[0], 3), round(echo.delay, 3), round(echo.magnification, 3)
    ('saddle', -0.618, 2.08, -0.171)
    """

    position: tuple[float, float]
    delay: float
    magnification: float
    type: str

    @classmethod
    def of(cls, z: complex, delay: float, determinant: float, trace: float) -> "Image":
        """Make an image from the second derivatives of the Fermat potential at its position.

        Parameters
        ----------
        z : complex
            The position x1 + i·x2, dimensionless.
        delay : float
            The dimensionless delay τ.
        determinant, trace : float
            Of the 2 by 2 matrix of those second derivatives. The determinant must not be 0.

        Returns
        -------
        Image
            Its magnification is 1/determinant. It is a saddle if the determinant is negative. Otherwise it is
            a minimum if the trace is positive, and a maximum if not.

        Examples
        --------
        >>> from wavelens_builder import Image
        >>> Image.of(-0.5 + 0j, delay=1.0, determinant=-1.0, trace=0.0)
        Image(position=(-0.5, 0.0), delay=1.0, magnification=-1.0, type='saddle')
        """
        kind = "saddle" if determinant < 0 else "minimum" if trace > 0 else "maximum"
        return cls((float(z.real), float(z.imag)), float(delay), float(1 / determinant), kind)

    @property
    def amplitude(self) -> float:
        """The dimensionless factor by which the image scales the strain: ``√|magnification|``."""
        return math.sqrt(abs(self.magnification))

    def wave(self, w: Reals) -> Complexes:
        """Compute the image's term of F in geometric optics.

        The term is amplitude·exp(iwτ), times 1 for a minimum, -i for a saddle, or -1 for a maximum. A ring
        has no such term.

        Parameters
        ----------
        w : float or ndarray
            Dimensionless frequencies above 0, of any shape.

        Returns
        -------
        ndarray of complex
            The term, dimensionless, with the shape of `w`.

        Raises
        ------
        DomainError
            If the image is a ring.

        Examples
        --------
        At a high frequency, the terms of all the images add up to F:

        >>> from wavelens_builder import amplification, images
        >>> print(sum(image.wave(1000.0) for image in images("point", y=1)).round(2))
        (1.36-0.31j)
        >>> print(amplification("point", 1000.0, y=1).round(2))
        (1.36-0.31j)
        """
        if self.type == "ring":
            raise DomainError("a ring has no term in geometric optics: use wavelens_builder.amplification")
        return _MORSE[self.type] * self.amplitude * np.exp(1j * w * self.delay)

    def to_json(self) -> dict[str, Any]:
        """Give the image as plain Python values, which `json.dumps` can write.

        Returns
        -------
        dict
            "position" as a list, "delay", "magnification" and "type". An infinite magnification becomes None.

        Examples
        --------
        >>> from wavelens_builder import Image
        >>> Image((1.5, 0.0), 0.0, 3.0, "minimum").to_json()
        {'position': [1.5, 0.0], 'delay': 0.0, 'magnification': 3.0, 'type': 'minimum'}
        """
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
