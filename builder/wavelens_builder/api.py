"""The public functions: they check their input, and hand it to a method."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavelens_builder.errors import ValidityError
from wavelens_builder.lenses.base import Lens
from wavelens_builder.lenses.embedded import optics
from wavelens_builder.lenses.embedded.entry import default_table, is_embedded
from wavelens_builder.lenses.embedded.methods import OTHERS
from wavelens_builder.lenses.embedded.methods import fermat as in_plane
from wavelens_builder.lenses.plane import Fermat, PlaneLens
from wavelens_builder.solvers.contour.solver import W_RANGE, Y_RANGE, get_solver
from wavelens_builder.solvers.derivatives import derivative
from wavelens_builder.solvers.methods import METHODS, flow, geometric, method_name
from wavelens_builder.solvers.optics.configuration import Configuration, axisymmetric, configure, source
from wavelens_builder.solvers.optics.images import aligned_images, radial_images
from wavelens_builder.solvers.plane.contours import contour_integrals
from wavelens_builder.solvers.plane.image import Image
from wavelens_builder.solvers.plane.search import find_images
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.checks import as_batch, as_number, as_reals, check_frequencies, check_range
from wavelens_grids.interface.errors import ParameterError

AnyLens = str | Lens | PlaneLens
_IN_PLANE = {"flow": flow.in_plane, "go": geometric.go_in_plane}


def _fermat(lens: PlaneLens, given: Mapping[str, Any]) -> Fermat:
    y, parameters = source(lens, given)
    if y.shape not in ((), (2,)):
        raise ParameterError(f"y must be (y1, y2) for lens {lens.name!r}, or one number for (y, 0)")
    check_range("y", y, (-Y_RANGE[1], Y_RANGE[1]), "the methods")
    return Fermat(lens, complex(*y.ravel()), parameters)


def _at_any_w(function: Callable[[Reals], Complexes], w: Reals, at_zero: complex) -> Complexes:
    """From a function of positive, ascending w to any shape, order and sign."""
    magnitudes, inverse = np.unique(np.abs(w.ravel()), return_inverse=True)
    values, positive = np.full(len(magnitudes), at_zero, complex), magnitudes > 0
    if positive.any():
        values[positive] = function(magnitudes[positive])
    return np.where(w.ravel() < 0, values[inverse].conj(), values[inverse]).reshape(w.shape)


def _frequencies(w: ArrayLike) -> Reals:
    checked = as_reals("w", w)
    check_frequencies(checked, W_RANGE, "the methods")
    return checked


def _configurations(lens: AnyLens, given: Mapping[str, Any]) -> tuple[list[Configuration], tuple[int, ...]]:
    rows, shape = as_batch(given) if given else (np.empty((1, 0)), ())
    held = axisymmetric(lens)
    return [configure(held, dict(zip(given, row, strict=True))) for row in rows], shape


def _embedded_point(given: Mapping[str, Any]) -> list[float]:
    """y, θ, γ and κ, checked."""
    default_table().amplification([], **given)
    return [as_number(name, given[name]) for name in default_table().parameters]


def _embedded(method: str, w: Reals, given: Mapping[str, Any]) -> Complexes:
    if method == "contour":
        return default_table().amplification(w, **given)
    if method not in OTHERS:
        raise ValidityError(
            f"method {method!r} does not cover the embedded lens: use the default, {', '.join(OTHERS)}"
        )
    point = _embedded_point(given)
    return _at_any_w(
        lambda x: OTHERS[method](x, *point), w, complex(default_table().amplification(0, **given))
    )


def amplification(
    lens: AnyLens, w: ArrayLike, *, method: str = "contour", **parameters: ArrayLike
) -> Complexes:
    """F(w) for a shipped lens's name, a `Lens` or a `PlaneLens`. docs/methods.md says which method to use.

    `parameters` are y and the lens's own. Arrays of length n give shape (n, *w.shape), except that y
    is the pair (y1, y2) for a `PlaneLens`. A method raises `ValidityError` for what it does not cover.
    """
    name, w = method_name(method), _frequencies(w)
    if is_embedded(lens):
        return _embedded(name, w, parameters)
    if isinstance(lens, PlaneLens) and name in _IN_PLANE:
        fermat = _fermat(lens, parameters)
        return _at_any_w(functools.partial(_IN_PLANE[name], fermat), w, fermat.macro_amplitude())
    configurations, shape = _configurations(axisymmetric(lens), parameters)
    values = np.empty((len(configurations), *w.shape), complex)
    for i, configuration in enumerate(configurations):
        values[i] = _at_any_w(
            functools.partial(METHODS[name], configuration), w, configuration.solver.at_zero()
        )
    return values.reshape(shape + w.shape)


def gradient(lens: str | Lens, w: ArrayLike, **parameters: ArrayLike) -> dict[str, Complexes]:
    """∂F/∂y and ∂F/∂(each lens parameter) from the contour solver, by name."""
    if is_embedded(lens):
        return {
            name: slope for name, slope in default_table().gradient(w, **parameters).items() if name != "w"
        }
    w, (configurations, shape) = _frequencies(w), _configurations(lens, parameters)
    return {
        name: np.reshape(
            [_at_any_w(functools.partial(derivative, c, name), w, 0) for c in configurations], shape + w.shape
        )
        for name in ("y", *axisymmetric(lens).parameters)
    }


def frequency_derivative(lens: Lens, w: ArrayLike, parameters: Mapping[str, Any]) -> Complexes:
    """∂F/∂w from the contour solver, and NaN at w = 0."""
    w, (configurations, shape) = _frequencies(w), _configurations(lens, parameters)
    slopes = np.array([_at_any_w(functools.partial(derivative, c, "w"), w, np.nan) for c in configurations])
    return np.where(w < 0, -slopes, slopes).reshape(shape + w.shape)


def time_domain(lens: AnyLens, tau: ArrayLike, **parameters: ArrayLike) -> Reals:
    """I(τ) = Σ ∮ ds/|∇φ|, so that F(w) = w/(2πi) ∫ I(τ) exp(iwτ) dτ.

    It is 0 up to and at τ = 0, and 2π with no lens. It diverges at a saddle's delay, where the value
    returned has no meaning.
    """
    tau = as_reals("tau", tau)
    check_range("tau", tau, (-1e15, 1e15), "the time domain")
    values, after = np.zeros(tau.shape), tau > 0
    if isinstance(lens, PlaneLens) or is_embedded(lens):
        fermat = (
            _fermat(lens, parameters)
            if isinstance(lens, PlaneLens)
            else in_plane(*_embedded_point(parameters))
        )
        found, phi_min = find_images(fermat)
        if after.any():
            # Smaller contours than this are lost in rounding, and I has reached its limit by then.
            values[after] = contour_integrals(fermat, found, np.maximum(tau[after], 1e-7) + phi_min)
    else:
        configuration = configure(lens, parameters)
        values[after] = configuration.solver.time_domain(np.maximum(tau[after], 1e-14), configuration.y)
    return values


def images(lens: AnyLens, **parameters: ArrayLike) -> list[Image]:
    """In order of arrival. Images within 1e-12 of the centre (1e-5 for a `PlaneLens`) are left out."""
    if is_embedded(lens):
        return optics.images(*_embedded_point(parameters))
    if isinstance(lens, PlaneLens):
        return find_images(_fermat(lens, parameters))[0]
    if not (configuration := configure(lens, parameters)).y:
        return aligned_images(configuration)
    return [entry.image for entry in radial_images(configuration)]


def caustic(lens: str | Lens, **parameters: float) -> Any:
    """The outermost y at which images appear. None if there are several at every y, or at none.

    For the embedded lens it is a list of closed curves, each an array of (y₁, y₂).
    """
    if is_embedded(lens):
        return optics.caustics(*_embedded_point({"y": 0, "theta": 0, **parameters})[2:])
    lens = axisymmetric(lens)
    return get_solver(lens, lens.bind(parameters)).caustic()
