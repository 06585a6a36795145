"""What can be done with any lens that can be part of a sum."""

import numbers
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

from wavelens_builder.lenses.abstract import AbstractLens
from wavelens_builder.lenses.terms import Source


class Summable(AbstractLens):
    """Each method gives a new lens. Wherever one takes a number, a name makes a parameter instead."""

    @abstractmethod
    def as_sum(self) -> Any:
        """The same lens as a `LensSum`."""

    def shifted(self, x1: Source, x2: Source) -> Any:
        """Move the lens.

        Parameters
        ----------
        x1, x2 : float or str
            The step, in the unit of y.

        Returns
        -------
        Lens
            Its potential is ψ(x − step).
        """
        return self.as_sum().shifted(x1, x2)

    def elliptical(self, axis_ratio: Source, angle: Source = 0.0) -> Any:
        """Stretch the potential, about the point to which the lens was shifted.

        Parameters
        ----------
        axis_ratio : float or str
            q, the minor axis over the major, from 0.05 to 1.
        angle : float or str
            Of the major axis u, in radians from x₁.

        Returns
        -------
        Lens
            For a round lens, its potential is ψ(√(q·u² + v²/q)). Its mass is flatter than that.
        """
        return self.as_sum().elliptical(axis_ratio, angle)

    def scaled(self, strength: Source = 1.0, size: Source = 1.0) -> Any:
        """The lens whose potential is strength·ψ(x/size). `size` is in the unit of y."""
        return self.as_sum().scaled(strength, size)

    def fix(self, values: Mapping[str, float]) -> Any:
        """The same lens with some parameters held at these values."""
        return self.as_sum().fix(values)

    def rename(self, **names: str) -> Any:
        """The same lens with other names for some parameters, as in `rename(a="core")`."""
        return self.as_sum().rename(**names)

    def __add__(self, other: Any) -> Any:
        """Parameters of the same name become one. To keep them apart, `rename` one first."""
        return self.as_sum().plus(other.as_sum()) if isinstance(other, Summable) else NotImplemented

    def __radd__(self, other: int) -> Any:
        # `sum` starts from 0.
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def __mul__(self, factor: float) -> Any:
        return self.scaled(factor) if isinstance(factor, numbers.Real) else NotImplemented

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Any:
        return self * (1 / divisor)

    def __neg__(self) -> Any:
        return self * -1.0

    def __sub__(self, other: Any) -> Any:
        return self + -other
