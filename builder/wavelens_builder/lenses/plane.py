"""A lens given by ψ(x1, x2), which the solvers that use no symmetry take."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wavelens_builder.errors import ValidityError
from wavelens_builder.lenses.abstract import AbstractLens, Given, at_any_w
from wavelens_builder.lenses.configuration import source
from wavelens_builder.lenses.parameters import Parameter
from wavelens_builder.lenses.registry import definition_of, find_lens
from wavelens_builder.solvers.contour.solver import Y_RANGE
from wavelens_builder.solvers.methods import flow, geometric
from wavelens_builder.solvers.plane import contours, search
from wavelens_builder.solvers.plane.fermat import Fermat
from wavelens_builder.solvers.round_lens import RoundLens
from wavelens_grids.defaults import SHIPPED
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.checks import as_number, check_range
from wavelens_grids.interface.errors import DomainError, ParameterError
from wavelens_grids.interface.geometry import Image

_METHODS = {"flow": flow.in_plane, "go": geometric.go_in_plane}


@dataclass(frozen=True, eq=False)
class PlaneLens(AbstractLens):
    """`potential(x1, x2, **parameters)` is ψ, on NumPy arrays.

    `gradient`, if given, returns (∂ψ/∂x1, ∂ψ/∂x2); finite differences serve otherwise. `centres` must
    list every point at which ψ is not smooth. Neither is checked.
    """

    name: str
    potential: Callable[..., Any]
    gradient: Callable[..., Any] | None = None
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    centres: tuple[tuple[float, float], ...] = ((0.0, 0.0),)

    @property
    def coordinates(self) -> tuple[str, ...]:
        """y is the pair (y1, y2)."""
        return ("y",)

    @property
    def methods(self) -> tuple[str, ...]:
        return tuple(_METHODS)

    @property
    def default_method(self) -> str:
        """There is none: both methods are coarse, so a user must choose one."""
        raise self._not_round()

    def _not_round(self) -> ValidityError:
        return ValidityError(
            f"lens {self.name!r} is not axisymmetric: only the methods 'flow' and 'go' cover it"
        )

    def axisymmetric(self) -> RoundLens:
        raise self._not_round()

    def _fermat(self, given: Given) -> Fermat:
        y, parameters = source(self, given)
        if y.shape not in ((), (2,)):
            raise ParameterError(f"y must be (y1, y2) for lens {self.name!r}, or one number for (y, 0)")
        check_range("y", y, (-Y_RANGE[1], Y_RANGE[1]), "the methods")
        return Fermat(self, complex(*y.ravel()), parameters)

    def compute(self, method: str, w: Reals, given: Given) -> Complexes:
        fermat = self._fermat(given)
        return at_any_w(functools.partial(_METHODS[method], fermat), w, fermat.macro_amplitude())

    def compute_time_domain(self, tau: Reals, given: Given) -> Reals:
        return contours.time_domain(self._fermat(given), tau)

    def find_images(self, given: Given) -> list[Image]:
        return search.find_images(self._fermat(given))[0]

    def uncovered(self, method: str) -> ValidityError:
        return self._not_round()

    def lacks(self, what: str) -> ValidityError:
        return self._not_round()

    def at(self, parameters: Mapping[str, float]) -> "PlaneLens":
        """The lens with its parameters fixed, for one calculation."""
        gradient = self.gradient and functools.partial(self.gradient, **parameters)
        return PlaneLens(
            self.name, functools.partial(self.potential, **parameters), gradient, {}, self.centres
        )


@dataclass(frozen=True, eq=False)
class _Sheared(PlaneLens):
    inner: RoundLens = field(kw_only=True)
    gamma: float = field(kw_only=True)

    def at(self, parameters: Mapping[str, float]) -> PlaneLens:
        if (definition := definition_of(self.inner)) and definition.name in SHIPPED:
            return super().at(parameters)
        # A user's formulas are checked, and may have lost their digits at the centre.
        shape = self.inner.shape(parameters)
        return PlaneLens(self.name, *_sheared(shape.potential, shape.deflection, self.gamma))


def _sheared(psi: Callable[..., Any], alpha: Callable[..., Any], gamma: float) -> tuple[Any, Any]:
    def potential(x1: Reals, x2: Reals, **parameters: float) -> Reals:
        return psi(np.hypot(x1, x2), **parameters) + gamma * (x1 * x1 - x2 * x2) / 2

    def gradient(x1: Reals, x2: Reals, **parameters: float) -> tuple[Reals, Reals]:
        x = np.sqrt(x1 * x1 + x2 * x2)
        pull = alpha(x, **parameters) / x
        return (pull + gamma) * x1, (pull - gamma) * x2

    return potential, gradient


def with_shear(lens: str | AbstractLens, gamma: float) -> PlaneLens:
    """An axisymmetric lens plus the external shear γ(x1² − x2²)/2. It keeps the lens's parameters."""
    inner, gamma = find_lens(lens).axisymmetric(), as_number("gamma", gamma)
    if not -1 < gamma < 1:
        raise DomainError(
            f"gamma = {gamma!r} makes the macro-image a saddle, or puts it on a critical curve, "
            "and `flow` needs a minimum: keep |gamma| below 1. "
            "For a point mass, the lens 'embedded' covers saddles"
        )
    name, formulas = f"{inner.name}+shear" if gamma else inner.name, (inner.potential, inner.deflection)
    return _Sheared(name, *_sheared(*formulas, gamma), inner.parameters, inner=inner, gamma=gamma)
