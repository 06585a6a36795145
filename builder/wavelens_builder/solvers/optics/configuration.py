"""One lens, its parameters and one source position, checked: what every method takes."""

import functools
from dataclasses import dataclass

import numpy as np

from wavelens_builder.errors import ValidityError
from wavelens_builder.solvers.contour.solver import Solver, get_solver
from wavelens_builder.solvers.contour.source_line import SourceLine
from wavelens_builder.solvers.curves.formula import plain
from wavelens_builder.solvers.round_lens import RoundLens, refusal
from wavelens_grids.interface.arrays import Array


@dataclass(frozen=True, eq=False)
class Configuration:
    lens: RoundLens
    y: float
    parameters: dict[str, float]
    # Of `lens` and `y`, as a length in the user's unit.
    unit: float = 1.0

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
        return plain("potential", self.lens.potential(x, **self.parameters))

    def refuse(self, method: str, reason: str) -> ValidityError:
        return refusal(self.lens.name, method, reason)

    def require(self, method: str) -> None:
        if method not in self.lens.methods:
            raise refusal(self.lens.name, method)
