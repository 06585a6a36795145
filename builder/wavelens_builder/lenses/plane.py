"""A lens given by ψ(x1, x2), which the solvers that use no symmetry take."""

import cmath
import copy
import dataclasses
import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wavelens_builder.errors import ValidityError
from wavelens_builder.lenses.abstract import AbstractLens, Given, at_any_w
from wavelens_builder.lenses.configuration import source
from wavelens_builder.lenses.parameters import Parameter, needed
from wavelens_builder.lenses.registry import definition_of, find_lens
from wavelens_builder.lenses.sums.components import Component
from wavelens_builder.lenses.sums.formulas import PlaneFunction
from wavelens_builder.lenses.sums.lens import LensSum
from wavelens_builder.lenses.sums.simple import sheet
from wavelens_builder.lenses.sums.summable import Summable
from wavelens_builder.solvers import own_unit
from wavelens_builder.solvers.curves.formula import plain
from wavelens_builder.solvers.methods import flow, geometric
from wavelens_builder.solvers.plane import contours, search
from wavelens_builder.solvers.plane.fermat import Fermat
from wavelens_builder.solvers.round_lens import RoundLens
from wavelens_grids.defaults import SHIPPED
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.checks import as_number, as_reals, check_range
from wavelens_grids.interface.errors import DomainError, ParameterError, SpecError
from wavelens_grids.interface.geometry import Image

_METHODS = {"flow": flow.in_plane, "go": geometric.go_in_plane}
_PROBES = np.geomspace(0.2, 5, 12) * np.exp(2.4j * np.arange(12) + 0.3j)


def _check_gradient(lens: Any, unit: float) -> None:
    """Most of the points must agree, as a few may lie on a rim."""
    given, derived = (Fermat(it, 0j, {}) for it in (lens, dataclasses.replace(lens, gradient=None)))
    z = given.centres[0] + unit * _PROBES
    with np.errstate(all="ignore"):
        one, other = (z - fermat.gradient(z) for fermat in (given, derived))
    if (wrong := np.abs(one - other) > 1e-5 * (np.abs(other) + unit)).mean() > 0.25:
        raise SpecError(
            f"the gradient of lens {lens.name!r} is not that of its potential, as at "
            f"({z[wrong][0].real:.3g}, {z[wrong][0].imag:.3g}): correct it, or leave it out"
        )


@dataclass(frozen=True, eq=False)
class PlaneLens(Summable):
    """A lens of any shape, from a formula for its potential ψ(x₁, x₂). See docs/sums.md.

    The formula must be analytic, which means that it has a Taylor series, everywhere except at single
    points. A kink or a jump along a line is refused when F is computed. If the lens is round, use `Lens`,
    which is quicker and allows those.

    Parameters
    ----------
    name : str
        What messages call the lens.
    potential : callable
        `potential(x1, x2, **parameters)` returns ψ, in the square of the unit of y. x1 and x2 are real NumPy
        arrays of one shape, in the unit of y.
    gradient : callable, optional
        `gradient(x1, x2, **parameters)` returns the pair (∂ψ/∂x₁, ∂ψ/∂x₂), in the unit of y. The default
        method never uses it. `flow`, `go`, `images` and `time_domain` do, in calls without `theta`. It is
        checked against `potential` at a few points.
    parameters : mapping of str to Parameter, optional
        The ranges of the lens's parameters. Each argument of `potential` after x2 that has no default is a
        parameter, and may take any value unless it is listed here.
    centres : sequence of pairs of float, default ((0, 0),)
        The points (x₁, x₂) at which ψ is not smooth, in the unit of y. The default method finds any that are
        left out, but behind a saddle it may ask you to list them. Also list any narrow bump with no tail.

    Notes
    -----
    There are two ways to place the source. With `theta`, in radians, it is at y·(cos theta, sin theta), and
    an array of y is a batch of sources. Without `theta`, y is the pair (y₁, y₂). Either way,
    `wavelens_builder.gradient` gives derivatives along the length y and the angle theta.

    Examples
    --------
    With q = 1, this lens is the singular isothermal sphere:

    >>> import numpy as np
    >>> from wavelens_builder import PlaneLens, amplification
    >>> lens = PlaneLens("oval", lambda x1, x2, q: np.sqrt(q * x1**2 + x2**2 / q))
    >>> amplification(lens, [1.0], y=0.3, theta=0.7, q=1).round(3)
    array([2.167-0.769j])
    >>> amplification("sis", [1.0], y=0.3).round(3)
    array([2.167-0.769j])
    """

    name: str
    potential: Callable[..., Any]
    gradient: Callable[..., Any] | None = None
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    centres: tuple[tuple[float, float], ...] = ((0.0, 0.0),)

    least_tolerance = LensSum.least_tolerance

    def __post_init__(self) -> None:
        if missing := [name for name in needed(self.potential, 2) if name not in self.parameters]:
            vars(self).update(parameters={**self.parameters, **dict.fromkeys(missing, Parameter())})

    @property
    def coordinates(self) -> tuple[str, ...]:
        """Only `y`: without `theta`, it is the source's position (y₁, y₂), in the lens's unit of length."""
        return ("y",)

    @property
    def methods(self) -> tuple[str, ...]:
        return ("surface", *_METHODS)

    def frequency_range(self, method: str) -> tuple[float, float]:
        return own_unit.ANY_W

    def as_sum(self) -> LensSum:
        centres = as_reals("centres", self.centres)
        if centres.size and not (centres.shape[1:] == (2,) and np.isfinite(centres).all()):
            raise SpecError(f"the centres of lens {self.name!r} must be a list of pairs (x1, x2)")
        places = tuple(dict.fromkeys(complex(*pair) for pair in centres.reshape(-1, 2).tolist()))
        make = PlaneFunction(self.name, self.potential, names := tuple(self.parameters), places)
        return LensSum(self.name, (Component(make, names),), self.parameters)

    def to_tolerance(self, tolerance: float) -> "PlaneLens":
        lens = copy.copy(self)
        vars(lens).update(_tolerance=tolerance)
        return lens

    def _not_round(self) -> ValidityError:
        return ValidityError(
            f"lens {self.name!r} is not axisymmetric: only the methods 'surface', 'flow' and 'go' cover it"
        )

    def axisymmetric(self) -> RoundLens:
        raise self._not_round()

    def _is_polar(self, given: Given) -> bool:
        return "theta" in given and "theta" not in self.parameters

    def _source(self, given: Given) -> tuple[complex, dict[str, float]]:
        y, parameters = source(self, given)
        if y.shape not in ((), (2,)):
            raise ParameterError(f"y must be (y1, y2) for lens {self.name!r}, or one number for (y, 0)")
        check_range("y", y, (-own_unit.ANY_Y[1], own_unit.ANY_Y[1]), "the methods")
        return complex(*y.ravel()), parameters

    def _fermat(self, given: Given) -> tuple[Fermat, float]:
        """With its lengths divided by the lens's own unit; and that unit."""
        (y, parameters), unit = self._source(given), self.as_sum().unit(self._polar(given))
        if (own := self.at(parameters)).gradient:
            _check_gradient(own, unit)
        if unit == 1:
            return Fermat(self, y, parameters), unit

        def potential(x1: Reals, x2: Reals) -> Any:
            return own.potential(x1 * unit, x2 * unit) / unit**2

        def gradient(x1: Reals, x2: Reals) -> Any:
            return np.divide(plain("gradient", own.gradient(x1 * unit, x2 * unit)), unit)  # type: ignore[misc]

        name, centres = own_unit.named(self.name, unit), tuple((a / unit, b / unit) for a, b in self.centres)
        return Fermat(PlaneLens(name, potential, own.gradient and gradient, {}, centres), y / unit, {}), unit

    def _polar(self, given: Given) -> Given:
        if self._is_polar(given):
            return given
        y, parameters = self._source(given)
        return {"y": abs(y), "theta": cmath.phase(y), **parameters}

    def compute(self, method: str, w: Reals, given: Given) -> Complexes:
        if method == "surface" or self._is_polar(given):
            lens = self.as_sum().to_tolerance(vars(self).get("_tolerance", LensSum.tolerance))
            return lens.compute(method, w, self._polar(given))
        fermat, unit = self._fermat(given)
        return at_any_w(functools.partial(_METHODS[method], fermat), w * unit**2, fermat.macro_amplitude())

    def compute_gradient(self, w: Reals, given: Given) -> dict[str, Complexes]:
        # Even if y is a pair, the derivatives are along its length y and its angle theta.
        return self.as_sum().compute_gradient(w, self._polar(given))

    def compute_time_domain(self, tau: Reals, given: Given) -> Reals:
        if self._is_polar(given):
            return self.as_sum().compute_time_domain(tau, given)
        fermat, unit = self._fermat(given)
        return contours.time_domain(fermat, tau / unit**2)

    def find_images(self, given: Given) -> list[Image]:
        if self._is_polar(given):
            return self.as_sum().find_images(given)
        fermat, unit = self._fermat(given)
        return own_unit.restored(search.find_images(fermat)[0], unit)

    def find_caustic(self, given: Given) -> list[Reals]:
        return self.as_sum().find_caustic(given)

    def amplifier(self) -> Amplifier:
        return self.as_sum().amplifier()

    def uncovered(self, method: str) -> ValidityError:
        return self._not_round()

    def at(self, parameters: Mapping[str, float]) -> "PlaneLens":
        """The lens with its parameters fixed, for one calculation.

        :meta private:
        """
        gradient = self.gradient and functools.partial(self.gradient, **parameters)
        return PlaneLens(
            self.name, functools.partial(self.potential, **parameters), gradient, {}, self.centres
        )


@dataclass(frozen=True, eq=False)
class _Sheared(PlaneLens):
    inner: RoundLens = field(kw_only=True)
    gamma: float = field(kw_only=True)

    def as_sum(self) -> LensSum:
        inner: Any = self.inner
        return inner.as_sum() + sheet(gamma1=self.gamma)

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
    """Add an external shear to a round lens.

    `lens + sheet(gamma1=gamma)` has the same potential, and also allows a convergence and any shear. Use
    `with_shear` if you want to give the source as the pair y = (y₁, y₂).

    Parameters
    ----------
    lens : str or AbstractLens
        A round lens, or the name of a registered one.
    gamma : float
        The shear γ, dimensionless and strictly between −1 and 1. It adds γ(x₁² − x₂²)/2 to the potential.

    Returns
    -------
    PlaneLens
        It takes the same parameters as `lens`.

    Raises
    ------
    DomainError
        If `gamma` is out of range.
    ParameterError
        If the lens is unknown, or is not round. A `PlaneLens` raises `ValidityError` instead.

    Examples
    --------
    A point mass in shear is the embedded lens with no convergence:

    >>> from wavelens_builder import amplification, with_shear
    >>> amplification(with_shear("point", 0.2), [1.0], y=(0.3, 0)).round(3)
    array([1.754-0.349j])
    >>> amplification("embedded", [1.0], y=0.3, theta=0, gamma=0.2, kappa=0).round(3)
    array([1.754-0.349j])
    """
    inner, gamma = find_lens(lens).axisymmetric(), as_number("gamma", gamma)
    if not -1 < gamma < 1:
        raise DomainError(
            f"gamma = {gamma!r} makes the macro-image a saddle, or puts it on a critical curve, "
            "and `flow` needs a minimum: keep |gamma| below 1. "
            "The lens 'embedded' covers saddles, and so does any lens + sheet(gamma1=...)"
        )
    name, formulas = f"{inner.name}+shear" if gamma else inner.name, (inner.potential, inner.deflection)
    return _Sheared(name, *_sheared(*formulas, gamma), inner.parameters, inner=inner, gamma=gamma)
