"""One lens, its parameters and one source position, checked: what every method takes."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wavelens_builder.errors import ValidityError
from wavelens_builder.lenses.base import Lens
from wavelens_builder.lenses.catalogue import get_lens
from wavelens_builder.lenses.plane import PlaneLens
from wavelens_builder.solvers.contour.solver import Y_RANGE, Solver, get_solver
from wavelens_builder.solvers.contour.source_line import SourceLine
from wavelens_grids.interface.arrays import Array
from wavelens_grids.interface.checks import as_reals, check_range
from wavelens_grids.interface.errors import ParameterError


@dataclass(frozen=True, eq=False)
class Configuration:
    lens: Lens
    y: float
    parameters: dict[str, float]

    @functools.cached_property
    def solver(self) -> Solver:
        return get_solver(self.lens, self.parameters)

    @functools.cached_property
    def source_line(self) -> SourceLine:
        return self.solver.survey(self.y)

    @property
    def x_min(self) -> float:
        """The radius of the first image."""
        return float(self.source_line.anchors[self.source_line.minus.argmin(), 0])

    @property
    def phi_min(self) -> float:
        """With the lens's own zero of the potential."""
        return (self.x_min - self.y) ** 2 / 2 - float(self.potential(np.array([self.x_min]))[0])

    def potential(self, x: Array) -> Array:
        return self.lens.potential(x, **self.parameters)

    def refuse(self, method: str, reason: str) -> ValidityError:
        return ValidityError(f"method {method!r} does not cover lens {self.lens.name!r} here: {reason}")


def axisymmetric(lens: str | Lens | PlaneLens) -> Lens:
    if isinstance(lens, PlaneLens):
        raise ValidityError(
            f"lens {lens.name!r} is not axisymmetric: only the methods 'flow' and 'go' cover it"
        )
    return get_lens(lens).held()


def source(lens: Lens | PlaneLens, given: Mapping[str, Any]) -> tuple[Array, dict[str, float]]:
    """y as an array, and the lens's own parameters."""
    parameters = lens.bind({name: value for name, value in given.items() if name != "y"})
    if "y" not in given:
        raise ParameterError("the parameter 'y' is missing: give the impact parameter, as in y=0.3")
    return as_reals("y", given["y"]), parameters


def configure(lens: str | Lens | PlaneLens, given: Mapping[str, Any]) -> Configuration:
    lens = axisymmetric(lens)
    y, parameters = source(lens, given)
    if y.ndim:
        raise ParameterError("y must be one number here")
    check_range("y", y, Y_RANGE, "the methods")
    return Configuration(lens, float(y), parameters)
