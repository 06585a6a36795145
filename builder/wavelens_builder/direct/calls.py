"""The public functions: they check their input, and hand it to a method."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavelens_builder.contour.solver import W_RANGE, Y_RANGE, get_solver
from wavelens_builder.direct.derivatives import derivative
from wavelens_builder.lenses.base import Lens
from wavelens_builder.methods import METHODS, flow, geometric, method_name
from wavelens_builder.optics.configuration import Configuration, axisymmetric, configure, source
from wavelens_builder.optics.images import radial_images
from wavelens_builder.plane.contours import contour_integrals
from wavelens_builder.plane.image import Image
from wavelens_builder.plane.lens import Fermat, PlaneLens
from wavelens_builder.plane.search import find_images
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.checks import as_batch, as_reals, check_frequencies, check_range
from wavelens_grids.interface.errors import ParameterError

AnyLens = str | Lens | PlaneLens
_IN_PLANE = {"flow": flow.in_plane, "go": geometric.go_in_plane}


def _fermat(lens: PlaneLens, given: Mapping[str, Any]) -> Fermat:
    y, parameters = source(lens, given)
    if y.shape not in ((), (2,)):
        raise ParameterError(f"y must be (y1, y2) for lens {lens.name!r}, or one number for (y, 0)")
    check_range("y", y, (-Y_RANGE[1], Y_RANGE[1]), "the methods")
    return Fermat(lens, complex(*y.ravel()), parameters)


def _at_any_w(function: Callable[[Reals], Complexes], w: Reals, at_zero: float) -> Complexes:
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
    return [configure(lens, dict(zip(given, row, strict=True))) for row in rows], shape


def amplification(
    lens: AnyLens, w: ArrayLike, *, method: str = "contour", **parameters: ArrayLike
) -> Complexes:
    """F(w) for a shipped lens's name, a `Lens` or a `PlaneLens`. docs/methods.md says which method to use.

    `parameters` are y and the lens's own. Arrays of length n give shape (n, *w.shape), except that y
    is the pair (y1, y2) for a `PlaneLens`. A method raises `ValidityError` for what it does not cover.
    """
    name, w = method_name(method), _frequencies(w)
    if isinstance(lens, PlaneLens) and name in _IN_PLANE:
        return _at_any_w(functools.partial(_IN_PLANE[name], _fermat(lens, parameters)), w, 1)
    configurations, shape = _configurations(axisymmetric(lens), parameters)
    values = np.empty((len(configurations), *w.shape), complex)
    for i, configuration in enumerate(configurations):
        values[i] = _at_any_w(functools.partial(METHODS[name], configuration), w, 1)
    return values.reshape(shape + w.shape)


def gradient(lens: str | Lens, w: ArrayLike, **parameters: ArrayLike) -> dict[str, Complexes]:
    """∂F/∂y and ∂F/∂(each lens parameter) from the contour solver, by name."""
    w, (configurations, shape) = _frequencies(w), _configurations(lens, parameters)
    return {
        name: np.reshape(
            [_at_any_w(functools.partial(derivative, c, name), w, 0) for c in configurations], shape + w.shape
        )
        for name in ("y", *axisymmetric(lens).parameters)
    }


def time_domain(lens: AnyLens, tau: ArrayLike, **parameters: ArrayLike) -> Reals:
    """I(τ) = Σ ∮ ds/|∇φ|, so that F(w) = w/(2πi) ∫ I(τ) exp(iwτ) dτ.

    It is 0 up to and at τ = 0, and 2π with no lens. It diverges at a saddle's delay, where the value
    returned has no meaning.
    """
    tau = as_reals("tau", tau)
    check_range("tau", tau, (-1e15, 1e15), "the time domain")
    values, after = np.zeros(tau.shape), tau > 0
    if isinstance(lens, PlaneLens):
        found, phi_min = find_images(fermat := _fermat(lens, parameters))
        if after.any():
            # Smaller contours than this are lost in rounding, and I has reached its limit by then.
            values[after] = contour_integrals(fermat, found, np.maximum(tau[after], 1e-7) + phi_min)
    else:
        configuration = configure(lens, parameters)
        values[after] = configuration.solver.time_domain(np.maximum(tau[after], 1e-14), configuration.y)
    return values


def images(lens: AnyLens, **parameters: ArrayLike) -> list[Image]:
    """In order of arrival. Images within 1e-12 of the centre (1e-5 for a `PlaneLens`) are left out."""
    if isinstance(lens, PlaneLens):
        return find_images(_fermat(lens, parameters))[0]
    return [entry.image for entry in radial_images(configure(lens, parameters))]


def caustic(lens: str | Lens, **parameters: float) -> float | None:
    """The y inside which there are several images. None if there are several at every y, or at none."""
    lens = axisymmetric(lens)
    return get_solver(lens, lens.bind(parameters)).caustic()
