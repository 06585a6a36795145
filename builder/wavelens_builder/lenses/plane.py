"""A lens given by ψ(x1, x2), and its Fermat potential. Points of the plane are complex numbers."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wavelens_builder.lenses.base import Lens, Parameter, bind
from wavelens_builder.lenses.catalogue import LENSES, get_lens
from wavelens_grids.interface.arrays import Array, Complexes, Reals
from wavelens_grids.interface.checks import as_number
from wavelens_grids.interface.errors import DomainError


@dataclass(frozen=True, eq=False)
class PlaneLens:
    """`potential(x1, x2, **parameters)` is ψ, on NumPy arrays.

    `gradient`, if given, returns (∂ψ/∂x1, ∂ψ/∂x2); finite differences serve otherwise. `centres` must
    list every point at which ψ is not smooth. Neither is checked.
    """

    name: str
    potential: Callable[..., Any]
    gradient: Callable[..., Any] | None = None
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    centres: tuple[tuple[float, float], ...] = ((0.0, 0.0),)

    def bind(self, given: Mapping[str, Any]) -> dict[str, float]:
        return bind(self.name, self.parameters, given)

    def at(self, parameters: Mapping[str, float]) -> "PlaneLens":
        """The lens with its parameters fixed, for one calculation."""
        gradient = self.gradient and functools.partial(self.gradient, **parameters)
        return PlaneLens(
            self.name, functools.partial(self.potential, **parameters), gradient, {}, self.centres
        )


@dataclass(frozen=True, eq=False)
class _Sheared(PlaneLens):
    inner: Lens = field(kw_only=True)
    gamma: float = field(kw_only=True)

    def at(self, parameters: Mapping[str, float]) -> PlaneLens:
        if self.inner in LENSES.values():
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


def with_shear(lens: str | Lens, gamma: float) -> PlaneLens:
    """An axisymmetric lens plus the external shear γ(x1² − x2²)/2. It keeps the lens's parameters."""
    inner, gamma = get_lens(lens), as_number("gamma", gamma)
    if not -1 < gamma < 1:
        raise DomainError(
            f"gamma = {gamma!r} makes the macro-image a saddle, or puts it on a critical curve, "
            "and `flow` needs a minimum: keep |gamma| below 1. "
            "For a point mass, the lens 'embedded' covers saddles"
        )
    name, formulas = f"{inner.name}+shear" if gamma else inner.name, (inner.potential, inner.deflection)
    return _Sheared(name, *_sheared(*formulas, gamma), inner.parameters, inner=inner, gamma=gamma)


class Fermat:
    """φ = |x − y|²/2 − ψ(x), with nothing taken off."""

    def __init__(self, lens: PlaneLens, y: complex, parameters: Mapping[str, float]) -> None:
        self.lens, self.y = lens.at(parameters), y
        self.centres = np.array([complex(*centre) for centre in lens.centres or ((0.0, 0.0),)])

    def _psi(self, z: Complexes) -> Array:
        return self.lens.potential(z.real, z.imag)

    def value(self, z: Complexes) -> Reals:
        return np.abs(z - self.y) ** 2 / 2 - self._psi(z)

    def macro_amplitude(self) -> float:
        """F as w falls to 0: √μ of whatever convergence and shear are left far from the lens."""
        with np.errstate(all="ignore"):
            for radius in (1e100, 1e20):
                a, b, c = self.hessian(np.array([radius * (0.6 + 0.8j)]))
                if 0 < (determinant := float(a[0] * c[0] - b[0] * b[0])) < np.inf:
                    # Differences leave noise in the last digits.
                    return 1.0 if abs(determinant - 1) < 1e-7 else determinant**-0.5
        return 1.0

    def from_centre(self, z: Complexes) -> Complexes:
        """The step to each point from its nearest centre."""
        steps = z[:, None] - self.centres
        return (
            steps[:, 0] if len(self.centres) == 1 else steps[np.arange(len(z)), np.abs(steps).argmin(axis=1)]
        )

    def gradient(self, z: Complexes) -> Complexes:
        if self.lens.gradient:
            first, second = self.lens.gradient(z.real, z.imag)
            return z - self.y - (first + 1j * second)
        h = 3e-5 * np.abs(self.from_centre(z))
        east, west, north, south = self._psi((z + np.array([[1], [-1], [1j], [-1j]]) * h).ravel()).reshape(
            4, -1
        )
        return z - self.y - (east - west + 1j * (north - south)) / (2 * h)

    def hessian(self, z: Complexes) -> tuple[Reals, Reals, Reals]:
        """φ_11, φ_12 and φ_22."""
        h = 3e-4 * np.abs(self.from_centre(z))
        east, west, north, south = self.gradient(
            (z + np.array([[1], [-1], [1j], [-1j]]) * h).ravel()
        ).reshape(4, -1)
        along, across = (east - west) / (2 * h), (north - south) / (2 * h)
        return along.real, (along.imag + across.real) / 2, across.imag
