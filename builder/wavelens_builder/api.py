"""The public functions that need no table. They check what is common, and ask the lens for the rest."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavelens_builder.errors import ValidityError
from wavelens_builder.lenses.abstract import AbstractLens
from wavelens_builder.lenses.registry import find_lens
from wavelens_builder.solvers.methods import method_name
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.checks import as_number, as_reals, check_frequencies, check_range
from wavelens_grids.interface.geometry import Image


def _frequencies(lens: AbstractLens, method: str, w: ArrayLike) -> Reals:
    checked = as_reals("w", w)
    check_frequencies(checked, lens.frequency_range(method), "the methods")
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
    """Compute the amplification factor F(w) with no table.

    To lens a LAL, bilby or PyCBC strain, multiply it by the conjugate of F. `solved(lens).transfer` gives
    that factor for frequencies in Hz.

    Parameters
    ----------
    lens : str or AbstractLens
        A lens, or the name of a registered one, such as "point".
    w : array_like
        Dimensionless frequencies, of any shape, order and sign. docs/methods.md gives their range.
    method : str, optional
        One of the lens's `methods`. Leave it out to use the lens's default, which is right for most work.
        docs/methods.md describes the others.
    tolerance : float, optional
        The largest error allowed, for the default method only. The method `surface` takes 1e-8 or more, and
        is quicker for a larger tolerance. If the lens has a parameter called `tolerance`, this is that
        parameter.
    **parameters : float or array_like of shape (n,)
        The source's position and the lens's own parameters, by name. The position is `y`, the distance from
        the lens's centre in its unit of length. A lens with no symmetry also needs the direction
        `theta`, in radians. A `PlaneLens` takes either those two, or `y` as the pair (y1, y2).

    Returns
    -------
    ndarray of complex
        F, dimensionless, with the shape of `w`. If any parameter is an array of length n, the shape is
        ``(n, *w.shape)``.

    Raises
    ------
    ParameterError
        If the lens or the method is unknown, or a parameter is unknown or missing.
    DomainError
        If w or a parameter is outside its range.
    ValidityError
        If the method does not cover the lens, the point or the tolerance, or the lens's formula has too much
        rounding error.
    ConvergenceError
        If the method does not reach its accuracy.
    SpecError
        If the formula of your own lens cannot be used.

    Warns
    -----
    ValidityWarning
        If an expansion is used outside its range.

    Examples
    --------
    >>> from wavelens_builder import amplification
    >>> print(amplification("point", [1, 10], y=0.3).round(4))
    [1.6792-0.5642j 1.1525-0.9989j]

    The point lens has a closed form, which gives the same values:

    >>> print(amplification("point", [1, 10], y=0.3, method="exact").round(4))
    [1.6792-0.5642j 1.1525-0.9989j]

    An array of parameters gives one row for each value:

    >>> amplification("cis", [1, 10, 100], y=[0.3, 0.6], xc=0.05).shape
    (2, 3)
    """
    found = find_lens(lens)
    name = chosen_method(found, method)
    if tolerance is not None and "tolerance" in found.parameters:
        parameters["tolerance"] = tolerance
    elif tolerance is not None:
        found = _to_tolerance(found, name, as_number("tolerance", tolerance))
    return found.compute(name, _frequencies(found, name, w), parameters)


def gradient(lens: str | AbstractLens, w: ArrayLike, **parameters: ArrayLike) -> dict[str, Complexes]:
    """Compute the derivatives of F with respect to the source's position and the lens's parameters.

    It uses the lens's default method. The bound on the error of F does not cover its derivatives.

    Parameters
    ----------
    lens : str or AbstractLens
        A lens, or the name of a registered one, such as "point".
    w : array_like
        Dimensionless frequencies, of any shape, order and sign.
    **parameters : float or array_like of shape (n,)
        The source's position and the lens's own parameters, as for `amplification`.

    Returns
    -------
    dict of str to ndarray of complex
        The derivative for each parameter, by name: "y" holds ∂F/∂y. Each has the shape that `amplification`
        returns, and is per unit of its parameter (per radian for an angle). For ∂F/∂w too, use
        `solved(lens).gradient`.

    Raises
    ------
    ParameterError
        If the lens is unknown, or a parameter is unknown or missing.
    DomainError
        If w or a parameter is outside its range, or a derivative may be off by more than 0.01.
    ValidityError
        If the lens cannot give derivatives.

    Warns
    -----
    GradientWarning
        If a derivative may be off by more than 1e-3.

    Examples
    --------
    >>> from wavelens_builder import gradient
    >>> slopes = gradient("cis", [1, 10], y=0.3, xc=0.05)
    >>> list(slopes)
    ['y', 'xc']
    >>> print(slopes["y"].round(2))
    [ 0.2  +1.91j 19.98-17.81j]
    """
    found = find_lens(lens)
    return found.compute_gradient(_frequencies(found, found.default_method, w), parameters)


def time_domain(lens: str | AbstractLens, tau: ArrayLike, **parameters: ArrayLike) -> Reals:
    """Compute I(τ), the time-domain form of the amplification factor.

    I(τ) = Σ ∮ ``ds/|∇φ|``, summed over the contours on which the Fermat potential φ equals τ. It gives F
    through F(w) = w/(2πi) ∫ I(τ) exp(iwτ) dτ. With no lens, I is 2π for every τ above 0.

    Parameters
    ----------
    lens : str or AbstractLens
        A lens, or the name of a registered one, such as "point".
    tau : array_like
        Dimensionless delays after the first image, of any shape, from -1e15 to 1e15.
    **parameters : float
        The source's position and the lens's own parameters, as for `amplification`, but one number each.

    Returns
    -------
    ndarray of float
        I, dimensionless, with the shape of `tau`. It is 0 up to and at τ = 0. At the delay of a saddle I
        diverges, and the value returned there has no meaning.

    Raises
    ------
    ParameterError
        If the lens is unknown, or a parameter is unknown or missing.
    DomainError
        If τ or a parameter is outside its range.
    ValidityError
        If the lens has no I(τ), as when a galaxy's convergence and shear make its own image a saddle.

    Examples
    --------
    The first image of this lens has a magnification of 3, so I jumps to 2π√3 when that image arrives:

    >>> import numpy as np
    >>> from wavelens_builder import time_domain
    >>> print((time_domain("sis", [-1, 1e-6], y=0.5) / (2 * np.pi)).round(3))
    [0.    1.732]
    """
    tau = as_reals("tau", tau)
    check_range("tau", tau, (-1e15, 1e15), "the time domain")
    values, after = np.zeros(tau.shape), tau > 0
    values[after] = find_lens(lens).compute_time_domain(tau[after], parameters)
    return values


def images(lens: str | AbstractLens, **parameters: ArrayLike) -> list[Image]:
    """Find the images of a source: the separate copies of the signal that geometric optics predicts.

    Parameters
    ----------
    lens : str or AbstractLens
        A lens, or the name of a registered one, such as "point".
    **parameters : float
        The source's position and the lens's own parameters, as for `amplification`, but one number each.

    Returns
    -------
    list of Image
        The images, in order of arrival. There may be none. An image within 1e-12 of a point mass or a cusp
        is left out, relative to the lens's size. For a `PlaneLens` with y as a pair, that distance is 1e-5.

    Raises
    ------
    ParameterError
        If the lens is unknown, or a parameter is unknown or missing.
    DomainError
        If a parameter is outside its range.
    ValidityError
        If the lens cannot give images, or if the source lies on a caustic of a sum with no symmetry.

    Examples
    --------
    >>> from wavelens_builder import images
    >>> for image in images("sis", y=0.5):
    ...     print(f"{image.type}: delay {image.delay:.2f}, magnification {image.magnification:.2f}")
    minimum: delay 0.00, magnification 3.00
    saddle: delay 1.00, magnification -1.00
    """
    return find_lens(lens).find_images(parameters)


def caustic(lens: str | AbstractLens, **parameters: float) -> Any:
    """Find the caustic of a lens: the source positions at which the number of images changes.

    Parameters
    ----------
    lens : str or AbstractLens
        A lens, or the name of a registered one, such as "point".
    **parameters : float
        The lens's own parameters, by name. The source's position may be given too, and has no effect.

    Returns
    -------
    float or None or list of ndarray
        For a round lens, the largest y at which the number of images changes. It is None if there are several
        images at every y, as for the point lens, or at no y. For a lens with no symmetry, a list of closed
        curves. Each curve is an array of shape (points, 2), whose rows are (y1, y2). All are dimensionless.

    Raises
    ------
    ParameterError
        If the lens is unknown, or a parameter is unknown or missing.
    DomainError
        If a parameter is outside its range.
    ValidityError
        If the lens cannot give its caustic.

    Examples
    --------
    An isothermal sphere makes a second image only for y below 1. A point lens always makes two images.

    >>> from wavelens_builder import caustic
    >>> round(caustic("sis"), 6)
    1.0
    >>> print(caustic("point"))
    None
    """
    return find_lens(lens).find_caustic(parameters)
