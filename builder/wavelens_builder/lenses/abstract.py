"""The one interface of a lens. The public functions, the build and the commands use nothing else."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import numpy as np

from wavelens_builder.errors import ValidityError
from wavelens_builder.lenses.parameters import Parameter, bind
from wavelens_builder.solvers.round_lens import RoundLens
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.errors import ParameterError
from wavelens_grids.interface.geometry import Image

# The source's coordinates and the lens's parameters, by name, as a user gave them.
Given = Mapping[str, Any]


class AbstractLens(ABC):
    """The base of every lens. docs/extending.md walks through a new one.

    A subclass needs `methods` and `compute`. Whatever else it leaves out is refused with a clear error.
    Each call gets the user's own arguments in `given`, and must check them.

    Attributes
    ----------
    name : str
    parameters : mapping of str to Parameter
        The lens's own, without the source's coordinates.
    least_tolerance : float
        The least error that the default method can be asked for.
    """

    name: str
    parameters: Mapping[str, Parameter]
    least_tolerance: ClassVar[float] = math.inf

    @property
    def coordinates(self) -> tuple[str, ...]:
        """The names of the source's position: y in the lens's unit of length, and theta in radians."""
        return ("y", "theta")

    @property
    @abstractmethod
    def methods(self) -> tuple[str, ...]:
        """The names of the methods that cover this lens."""

    @property
    def default_method(self) -> str:
        """The method that is used if none is named."""
        return self.methods[0]

    @property
    def table_class(self) -> Any:
        """The subclass of `Table` that a build makes of this lens, or None if it cannot be built."""
        return None

    @abstractmethod
    def compute(self, method: str, w: Reals, given: Given) -> Complexes:
        """F by one of `methods`, at dimensionless w of any shape, order and sign."""

    def to_tolerance(self, tolerance: float) -> "AbstractLens":
        """The lens whose default method has at most this error, which is not below `least_tolerance`."""
        return self

    def compute_gradient(self, w: Reals, given: Given) -> dict[str, Complexes]:
        """∂F/∂(each coordinate and parameter), by name."""
        raise self.lacks("gradient")

    def compute_time_domain(self, tau: Reals, given: Given) -> Reals:
        """I(τ) at a flat array of dimensionless τ above 0."""
        raise self.lacks("I(τ)")

    def find_images(self, given: Given) -> list[Image]:
        """The images, in order of arrival."""
        raise self.lacks("images")

    def find_caustic(self, given: Given) -> Any:
        """A radius or a list of closed curves, in the unit of y. `given` has no source."""
        raise self.lacks("caustic")

    def amplifier(self) -> Amplifier:
        """The lens with the methods of a table, for a sampler."""
        raise self.lacks("method that a sampler can use")

    def axisymmetric(self) -> RoundLens:
        """The lens as the radial solvers take it, for one call or one job."""
        raise ParameterError(f"lens {self.name!r} is not axisymmetric, and cannot be used here")

    def bind(self, given: Given) -> dict[str, float]:
        """The lens's own parameters as floats, or an error that names the fault."""
        return bind(self.name, self.parameters, given)

    def lacks(self, what: str) -> ValidityError:
        """The error for something that this lens cannot give."""
        return ValidityError(f"lens {self.name!r} has no {what}")

    def uncovered(self, method: str) -> ValidityError:
        """The error for a method that is not among `methods`."""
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
