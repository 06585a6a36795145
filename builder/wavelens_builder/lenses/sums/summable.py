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
        """The same lens as a `LensSum`.

        :meta private:
        """

    def shifted(self, x1: Source, x2: Source) -> Any:
        """Make a copy of the lens that is moved across the sky.

        Parameters
        ----------
        x1, x2 : float or str
            How far to move it along each axis, in the unit of y. A name makes a new parameter.

        Returns
        -------
        LensSum
            The lens whose potential is ψ(x − step), where step = (x1, x2). It has no symmetry, so its
            source needs both `y` and `theta`.

        Raises
        ------
        DomainError
            If a number is not finite.
        SpecError
            If a name is not a Python identifier, or is `y` or `theta`.

        Examples
        --------
        A point mass 1.5 to the left of the source makes one image on each side of itself:

        >>> from wavelens_builder import images, load_lens
        >>> lens = load_lens("point").shifted(-1.5, 0)
        >>> [round(float(image.position[0]), 3) for image in images(lens, y=0, theta=0)]
        [0.5, -2.0]
        """
        return self.as_sum().shifted(x1, x2)

    def elliptical(self, axis_ratio: Source, angle: Source = 0.0) -> Any:
        """Make a copy of the lens whose potential is stretched into ellipses.

        Each term of a sum is stretched about the point to which that term was shifted, or else about the
        origin. The mass becomes flatter than the potential, and can be negative in places if `axis_ratio`
        is small. For a halo whose mass lies in ellipses, use the lens `epl`.

        Parameters
        ----------
        axis_ratio : float or str
            q, the short axis of the ellipses over the long one. It is dimensionless, from 0.05 to 1.
            A name makes a new parameter.
        angle : float or str, default 0
            The direction of the long axis, in radians from the x₁ axis. A name makes a new parameter.

        Returns
        -------
        LensSum
            A round potential ψ(r) becomes ψ(√(q·u² + v²/q)), where u runs along the long axis and v along
            the short one. The source needs both `y` and `theta`.

        Raises
        ------
        DomainError
            If a number is out of range.
        SpecError
            If a name is not a Python identifier, or is `y` or `theta`.

        Examples
        --------
        The SIS has ψ = r. Stretched, it rises by √q for a unit step along the long axis, and by 1/√q along
        the short one:

        >>> from wavelens_builder import load_lens
        >>> lens = load_lens("sis").elliptical(0.25)
        >>> (lens.potential([1, 0], [0, 1]) - lens.potential(0, 0)).round(3)
        array([0.5, 2. ])
        """
        return self.as_sum().elliptical(axis_ratio, angle)

    def scaled(self, strength: Source = 1.0, size: Source = 1.0) -> Any:
        """Make a copy of the lens that is stronger or weaker, and larger or smaller.

        `2 * lens` is short for `lens.scaled(2)`.

        Parameters
        ----------
        strength : float or str, default 1
            A dimensionless factor on the potential, and so on the mass. A name makes a new parameter.
        size : float or str, default 1
            A dimensionless factor, above 0, on all the lens's lengths. A name makes a new parameter.

        Returns
        -------
        Lens
            The lens whose potential is strength·ψ(x/size).

        Raises
        ------
        DomainError
            If a number is not finite, or `size` is not above 0.

        Examples
        --------
        Four times the mass has twice the Einstein radius, so the images' positions multiply to −4:

        >>> from wavelens_builder import images, point_masses
        >>> lens = point_masses([(0, 0)], 1).scaled("m")
        >>> [round(float(image.position[0]), 3) for image in images(lens, y=3, theta=0, m=4)]
        [4.0, -1.0]
        """
        return self.as_sum().scaled(strength, size)

    def fix(self, values: Mapping[str, float]) -> Any:
        """Make a copy of the lens in which some parameters are held at fixed values.

        Parameters
        ----------
        values : mapping of str to float
            The value of each parameter to hold, by name, in that parameter's own unit.

        Returns
        -------
        Lens
            It takes only the remaining parameters.

        Raises
        ------
        ParameterError
            If the lens has no parameter of a given name.
        DomainError
            If a value is outside its parameter's range.

        Examples
        --------
        >>> from wavelens_builder import load_lens
        >>> sie = load_lens("epl").fix({"k": 1, "kappa": 0})
        >>> list(sie.parameters)
        ['axis_ratio', 'angle', 'gamma']
        """
        return self.as_sum().fix(values)

    def rename(self, **names: str) -> Any:
        """Make a copy of the lens in which some parameters have other names.

        When two lenses are added, parameters of the same name become one. Rename one to keep them apart.

        Parameters
        ----------
        **names : str
            The new name of each parameter, as in `rename(a="core")`.

        Returns
        -------
        Lens
            The same lens, which takes the new names.

        Raises
        ------
        ParameterError
            If the lens has no parameter of a given name.
        SpecError
            If two parameters get the same name, and their ranges do not overlap.

        Examples
        --------
        >>> from wavelens_builder import load_lens
        >>> halo = load_lens("nfw").shifted(0.5, 0)
        >>> list((halo + halo.shifted(-1, 0).rename(psi0="other")).parameters)
        ['psi0', 'other']
        """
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
