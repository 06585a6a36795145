"""The one interface of a lens. The public functions, the build and the commands use nothing else."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import numpy as np

from wavelens_builder.errors import ValidityError
from wavelens_builder.lenses.parameters import Parameter, bind
from wavelens_builder.solvers.contour.solver import W_RANGE
from wavelens_builder.solvers.round_lens import RoundLens
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.errors import ParameterError
from wavelens_grids.interface.geometry import Image

# The source's coordinates and the lens's parameters, by name, as a user gave them.
Given = Mapping[str, Any]
# The methods of geometric optics, which take a cluster of galaxies at kilohertz.
OPTICAL, _HIGHEST_OPTICAL = ("go", "bgo", "rgo"), 1e16


class AbstractLens(ABC):
    """The base class of every lens.

    Subclass it to compute the amplification factor F(w) in a way of your own, with no table. A subclass must
    give `name`, `parameters`, `methods` and `compute`. The other members are optional. docs/extending.md
    describes them, and `Lens` is simpler for a round lens that has a formula.

    Users do not call a lens's methods. They call functions such as `wavelens_builder.amplification`, which
    check the frequencies and pass every other argument on, in a mapping called `given`. The subclass must
    check those arguments, and `bind` helps with that.

    Attributes
    ----------
    name : str
        The lens's name in messages and results.
    parameters : mapping of str to Parameter
        The lens's own parameters, each with its allowed range. The source's position is not among them.
    least_tolerance : float
        The smallest `tolerance` that `wavelens_builder.amplification` accepts, dimensionless. The default is
        infinity, which means that the lens takes no tolerance.

    Examples
    --------
    A uniform sheet of mass with convergence κ magnifies every frequency by 1/(1 − κ):

    >>> import numpy as np
    >>> from wavelens_builder import AbstractLens, Parameter, amplification
    >>> class Sheet(AbstractLens):
    ...     name = "sheet"
    ...     methods = ("exact",)
    ...     parameters = {"kappa": Parameter(0, 1)}
    ...
    ...     def compute(self, method, w, given):
    ...         kappa = self.bind(given)["kappa"]
    ...         return np.full(w.shape, 1 / (1 - kappa), complex)
    >>> amplification(Sheet(), [1, 10], kappa=0.5)
    array([2.+0.j, 2.+0.j])
    """

    name: str
    parameters: Mapping[str, Parameter]
    least_tolerance: ClassVar[float] = math.inf

    @property
    def coordinates(self) -> tuple[str, ...]:
        """The names of the arguments that give the source's position.

        `y` is the source's distance from the lens's centre, in the lens's unit of length. `theta` is its
        direction, in radians. A round lens has only `y`.
        """
        return ("y", "theta")

    @property
    @abstractmethod
    def methods(self) -> tuple[str, ...]:
        """The names of the methods that can compute F for this lens, as a tuple of strings."""

    @property
    def default_method(self) -> str:
        """The method used when the caller names none. Unless overridden, it is the first of `methods`."""
        return self.methods[0]

    @property
    def table_class(self) -> Any:
        """The subclass of `Table` that a build makes for this lens, or None if the lens can have no table."""
        return None

    @abstractmethod
    def compute(self, method: str, w: Reals, given: Given) -> Complexes:
        """Compute F(w). `wavelens_builder.amplification` calls this, and every subclass must write it.

        Parameters
        ----------
        method : str
            One of `methods`.
        w : ndarray of float
            Dimensionless frequencies, of any shape, order and sign.
        given : mapping of str to array_like
            The caller's keyword arguments, not yet checked: the source's `coordinates` and the lens's
            `parameters`.

        Returns
        -------
        ndarray of complex
            F, dimensionless, with the shape of `w`. If the lens accepts arrays in `given`, their shape comes
            first.

        Examples
        --------
        >>> import numpy as np
        >>> from wavelens_builder import load_lens
        >>> load_lens("point").compute("exact", np.array([1.0]), {"y": 1.0}).round(4)
        array([1.3774+0.2092j])
        """

    def frequency_range(self, method: str) -> tuple[float, float]:
        """The |w| that the public functions pass on to a method.

        :meta private:
        """
        return (W_RANGE[0], _HIGHEST_OPTICAL) if method in OPTICAL else W_RANGE

    def to_tolerance(self, tolerance: float) -> "AbstractLens":
        """Return this lens, set up so that its default method meets a tolerance.

        `wavelens_builder.amplification` calls this when it is given `tolerance`. Unless overridden, it
        returns the lens unchanged.

        Parameters
        ----------
        tolerance : float
            The largest error allowed in F, dimensionless. It lies from `least_tolerance` to 1.

        Returns
        -------
        AbstractLens
            A lens whose default method has at most that error. The original lens is not changed.

        Examples
        --------
        The solver for round lenses always works to its `least_tolerance`, so nothing needs to change:

        >>> from wavelens_builder import load_lens
        >>> lens = load_lens("sis")
        >>> lens.to_tolerance(1e-3) is lens
        True
        """
        return self

    def compute_gradient(self, w: Reals, given: Given) -> dict[str, Complexes]:
        """Compute the derivatives of F(w). `wavelens_builder.gradient` calls this.

        Parameters
        ----------
        w : ndarray of float
            Dimensionless frequencies, of any shape, order and sign.
        given : mapping of str to array_like
            The caller's keyword arguments, not yet checked: the source's `coordinates` and the lens's
            `parameters`.

        Returns
        -------
        dict of str to ndarray of complex
            ∂F/∂q for each coordinate and parameter q, by name, per unit of q. Each has the shape of F.

        Raises
        ------
        ValidityError
            If the subclass does not write this method.

        Examples
        --------
        >>> import numpy as np
        >>> from wavelens_builder import load_lens
        >>> load_lens("point").compute_gradient(np.array([1.0]), {"y": 1.0})["y"].round(3)
        array([-0.844+0.517j])
        """
        raise self.lacks("gradient")

    def compute_time_domain(self, tau: Reals, given: Given) -> Reals:
        """Compute I(τ), the lens's response in time. `wavelens_builder.time_domain` calls this.

        Parameters
        ----------
        tau : ndarray of float, shape (n,)
            Dimensionless times after the first image, all above 0.
        given : mapping of str to float
            The caller's keyword arguments, not yet checked: the source's `coordinates` and the lens's
            `parameters`.

        Returns
        -------
        ndarray of float, shape (n,)
            I(τ), dimensionless. It is 2π where there is no lens.

        Raises
        ------
        ValidityError
            If the subclass does not write this method.

        Examples
        --------
        Just after the first image, I(τ) is 2π√μ, where μ is that image's magnification. Here μ = 1.5:

        >>> import numpy as np
        >>> from wavelens_builder import load_lens
        >>> response = load_lens("sis").compute_time_domain(np.array([1e-8]), {"y": 2.0})
        >>> ((response / (2 * np.pi)) ** 2).round(4)
        array([1.5])
        """
        raise self.lacks("I(τ)")

    def find_images(self, given: Given) -> list[Image]:
        """Find the images of a source. `wavelens_builder.images` calls this.

        Parameters
        ----------
        given : mapping of str to float
            The caller's keyword arguments, not yet checked: the source's `coordinates` and the lens's
            `parameters`.

        Returns
        -------
        list of Image
            The images, in order of arrival.

        Raises
        ------
        ValidityError
            If the subclass does not write this method.

        Examples
        --------
        The second image of a singular isothermal sphere arrives at τ = 2y:

        >>> from wavelens_builder import load_lens
        >>> [(image.type, round(image.delay, 6)) for image in load_lens("sis").find_images({"y": 0.3})]
        [('minimum', 0.0), ('saddle', 0.6)]
        """
        raise self.lacks("images")

    def find_caustic(self, given: Given) -> Any:
        """Find the source positions at which the number of images changes.

        `wavelens_builder.caustic` calls this.

        Parameters
        ----------
        given : mapping of str to float
            The lens's `parameters`, not yet checked. There is no source.

        Returns
        -------
        float or None or list of ndarray
            For a round lens, the radius of the outermost caustic, or None if there is none. For any other
            lens, a list of closed curves, each of shape (points, 2). Lengths are in the unit of y.

        Raises
        ------
        ValidityError
            If the subclass does not write this method.

        Examples
        --------
        >>> from wavelens_builder import load_lens
        >>> print(load_lens("sis").find_caustic({}))
        1.0
        """
        raise self.lacks("caustic")

    def amplifier(self) -> Amplifier:
        """Give the lens the methods of a table, for a sampler. `wavelens_builder.solved` calls this.

        Returns
        -------
        Amplifier
            An object with `amplification`, `transfer` and the other methods of a table. It computes F in
            each call.

        Raises
        ------
        ValidityError
            If the subclass does not write this method.

        Examples
        --------
        >>> from wavelens_builder import load_lens
        >>> load_lens("sis").amplifier()
        solved('sis')
        """
        raise self.lacks("method that a sampler can use")

    def axisymmetric(self) -> RoundLens:
        """The lens as the radial solvers take it, for one call or one job.

        :meta private:
        """
        raise ParameterError(f"lens {self.name!r} is not axisymmetric, and cannot be used here")

    def bind(self, given: Given) -> dict[str, float]:
        """Check values of the lens's own parameters, and convert them to floats.

        Parameters
        ----------
        given : mapping of str to float
            One number for each of `parameters`. Take the source's `coordinates` out first.

        Returns
        -------
        dict of str to float
            The same values, in the order of `parameters`.

        Raises
        ------
        ParameterError
            If a parameter is missing or unknown, or is not one number.
        DomainError
            If a value lies outside its parameter's range.

        Examples
        --------
        >>> from wavelens_builder import Lens
        >>> Lens("cone", potential=lambda x, slope: slope * x).bind({"slope": 2})
        {'slope': 2.0}
        """
        return bind(self.name, self.parameters, given)

    def lacks(self, what: str) -> ValidityError:
        """The error for something that this lens cannot give.

        :meta private:
        """
        return ValidityError(f"lens {self.name!r} has no {what}")

    def uncovered(self, method: str) -> ValidityError:
        """The error for a method that is not among `methods`.

        :meta private:
        """
        return ValidityError(
            f"method {method!r} does not cover lens {self.name!r}: use {', '.join(self.methods)}"
        )


def at_any_w(function: Callable[[Reals], Complexes], w: Reals, at_zero: complex) -> Complexes:
    """From a function of positive, ascending w to any shape, order and sign."""
    magnitudes, inverse = np.unique(np.abs(w.ravel()), return_inverse=True)
    values, positive = np.full(len(magnitudes), at_zero, complex), magnitudes > 0
    if positive.any():
        values[positive] = function(magnitudes[positive])
    return np.where(w.ravel() < 0, values[inverse].conj(), values[inverse]).reshape(w.shape)
