"""The public functions that need no table. They check what is common, and ask the lens for the rest."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavelens_builder.errors import ValidityError
from wavelens_builder.lenses.abstract import AbstractLens
from wavelens_builder.lenses.registry import find_lens
from wavelens_builder.solvers.contour.solver import W_RANGE
from wavelens_builder.solvers.methods import method_name
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.checks import as_number, as_reals, check_frequencies, check_range
from wavelens_grids.interface.geometry import Image


def _frequencies(w: ArrayLike) -> Reals:
    checked = as_reals("w", w)
    check_frequencies(checked, W_RANGE, "the methods")
    return checked


def chosen_method(lens: AbstractLens, method: str | None) -> str:
    """The name as the lens spells it, or its default."""
    if method is None:
        return lens.default_method
    if (name := method_name(method, own := lens.methods)) not in own:
        raise lens.uncovered(name)
    return name


def _to_tolerance(lens: AbstractLens, method: str, tolerance: float) -> AbstractLens:
    if lens.least_tolerance == math.inf or method != lens.default_method:
        raise ValidityError(f"method {method!r} of lens {lens.name!r} takes no tolerance")
    if not lens.least_tolerance <= tolerance <= 1:
        raise ValidityError(
            f"tolerance = {tolerance!r} is out of range for lens {lens.name!r}: "
            f"use a value from {lens.least_tolerance:g} to 1"
        )
    return lens.to_tolerance(tolerance)


def amplification(
    lens: str | AbstractLens,
    w: ArrayLike,
    *,
    method: str | None = None,
    tolerance: Any = None,
    **parameters: ArrayLike,
) -> Complexes:
    """Compute F(w) with no table.

    Parameters
    ----------
    lens : str or AbstractLens
        A lens, or the name of a registered one.
    w : array_like
        Dimensionless frequencies, of any shape, order and sign.
    method : str, optional
        One of the lens's `methods`, or else its default. docs/methods.md says which to use.
    tolerance : float, optional
        The largest error of the default method. `surface` takes 1e-8 or more, and is quicker for more.
        If the lens has a parameter of this name, it is that parameter.
    **parameters : array_like
        The source's position and the lens's own parameters. A lens with no symmetry needs y and theta; a
        `PlaneLens` also takes y as the pair (y1, y2).

    Returns
    -------
    ndarray of complex
        Parameters that are arrays of length n give the shape (n, *w.shape).

    Raises
    ------
    ValidityError
        If the method does not cover the lens or the point.
    """
    found = find_lens(lens)
    name = chosen_method(found, method)
    if tolerance is not None and "tolerance" in found.parameters:
        parameters["tolerance"] = tolerance
    elif tolerance is not None:
        found = _to_tolerance(found, name, as_number("tolerance", tolerance))
    return found.compute(name, _frequencies(w), parameters)


def gradient(lens: str | AbstractLens, w: ArrayLike, **parameters: ArrayLike) -> dict[str, Complexes]:
    """∂F/∂y and ∂F/∂(each other parameter) from the lens's default method, by name."""
    return find_lens(lens).compute_gradient(_frequencies(w), parameters)


def time_domain(lens: str | AbstractLens, tau: ArrayLike, **parameters: ArrayLike) -> Reals:
    """I(τ) = Σ ∮ ds/|∇φ|, so that F(w) = w/(2πi) ∫ I(τ) exp(iwτ) dτ.

    It is 0 up to and at τ = 0, and 2π with no lens. It diverges at a saddle's delay, where the value
    returned has no meaning.
    """
    tau = as_reals("tau", tau)
    check_range("tau", tau, (-1e15, 1e15), "the time domain")
    values, after = np.zeros(tau.shape), tau > 0
    values[after] = find_lens(lens).compute_time_domain(tau[after], parameters)
    return values


def images(lens: str | AbstractLens, **parameters: ArrayLike) -> list[Image]:
    """In order of arrival. Images within 1e-12 of the centre (1e-5 for a `PlaneLens`) are left out."""
    return find_lens(lens).find_images(parameters)


def caustic(lens: str | AbstractLens, **parameters: float) -> Any:
    """The outermost y at which images appear. None if there are several at every y, or at none.

    For a lens with no symmetry it is a list of closed curves, each an array of (y₁, y₂).
    """
    return find_lens(lens).find_caustic(parameters)
