"""The two simplest things to add to a lens: a sheet, and point masses."""

import functools
import numbers
import reprlib
from typing import Any

import numpy as np

from wavelens_builder.lenses.parameters import merged
from wavelens_builder.lenses.sums.components import Component
from wavelens_builder.lenses.sums.lens import LensSum
from wavelens_builder.lenses.sums.sources import ANY, NOT_NEGATIVE, sources
from wavelens_builder.lenses.terms import Source
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.errors import ParameterError
from wavelens_grids.sums.parts import Part, Point, Points, Sheet

# From this many masses, a tree takes the place of their direct sum.
_MANY = 24


def _sheet(kappa: float, gamma1: float, gamma2: float) -> list[Part]:
    return [Part(Sheet(kappa, gamma1, gamma2))]


def _points(*values: float) -> list[Part]:
    return [Part(Point(), values[i + 2], complex(values[i], values[i + 1])) for i in range(0, len(values), 3)]


def _tree(profile: Points) -> list[Part]:
    return [Part(profile)]


def fixed_masses(positions: Reals, masses: Reals) -> Component:
    """For numbers that have been checked."""
    rows = np.column_stack([positions, masses])[masses > 0]
    if len(rows) < _MANY:
        return Component(_points, tuple(rows.ravel().tolist()))
    return Component(functools.partial(_tree, Points(rows)), ())


def sheet(kappa: Source = 0.0, gamma1: Source = 0.0, gamma2: Source = 0.0) -> LensSum:
    """Make a uniform convergence and shear, to add to another lens.

    A sheet stands for the smooth mass around a small lens, such as its host galaxy. Its potential is
    ψ = κ(x₁² + x₂²)/2 + γ₁(x₁² − x₂²)/2 + γ₂x₁x₂.

    Parameters
    ----------
    kappa : float or str, default 0
        The convergence κ, dimensionless. A name makes a parameter.
    gamma1, gamma2 : float or str, default 0
        The two components γ₁ and γ₂ of the shear, dimensionless. A name makes a parameter.

    Returns
    -------
    LensSum
        The F of any sum that holds it includes the sheet's own magnification.

    Raises
    ------
    DomainError
        If a number is not finite.
    SpecError
        If a name is not a Python identifier, or is `y` or `theta`.

    Notes
    -----
    With γ = √(γ₁² + γ₂²), both 1 − κ − γ and 1 − κ + γ must be at least 0.01 from 0. That is checked when F
    is computed, for all the sheets of a sum together.

    Examples
    --------
    By itself, a sheet multiplies the wave by 1/√((1 − κ)² − γ²) at every frequency:

    >>> from wavelens_builder import amplification, sheet
    >>> abs(amplification(sheet(kappa=0.5, gamma1=0.3), [1, 10], y=0.3, theta=0)).round(3)
    array([2.5, 2.5])
    """
    arguments, named = sources(("kappa", kappa, ANY), ("gamma1", gamma1, ANY), ("gamma2", gamma2, ANY))
    return LensSum("sheet", (Component(_sheet, arguments),), merged(named))


def _listed(name: str, given: Any) -> Any:
    """An array of objects, so that names and numbers can mix."""
    if hasattr(given, "unit") and given.unit is not None:
        raise ParameterError(
            f"{name} must be plain numbers, in the lens's own units, and not in {given.unit}"
        )
    if np.ma.is_masked(given):
        raise ParameterError(f"{name} has masked entries: leave those out")
    return np.array(given, object)


def _is_plain(x1: Any, x2: Any, mass: Any) -> bool:
    """Whether a mass is given by three valid numbers. The others are looked at one by one."""
    are_numbers = all(isinstance(v, numbers.Real) and not isinstance(v, bool) for v in (x1, x2, mass))
    return are_numbers and mass >= 0 and abs(x1) + abs(x2) + mass < 1e300


def point_masses(positions: Any, masses: Any) -> LensSum:
    """Make a lens of point masses, such as stars or black holes, at given positions.

    Each mass m adds m·ln r to the potential, where r is the distance from that mass.

    Parameters
    ----------
    positions : array_like of shape (n, 2)
        The (x₁, x₂) of each mass, in the unit of y. A name in place of a number makes a parameter.
    masses : array_like of shape (n,), or float, or str
        Each mass, or one value for all, in units of MLz and not negative. A mass of 1 has an Einstein radius
        of 1. A name in place of a number makes a parameter.

    Returns
    -------
    LensSum
        Use it alone, or add it to other lenses. The source needs both `y` and `theta`.

    Raises
    ------
    ParameterError
        If the shapes do not match, or an array has a unit or masked entries.
    DomainError
        If a mass is negative, or a number is not finite.
    SpecError
        If a name is not a Python identifier, or is `y` or `theta`.

    Notes
    -----
    The time to compute F grows about in proportion to n. That does not hold for masses whose position or
    size is a name: their time grows as the square of their number.

    Examples
    --------
    Behind one mass, the images lie at (y ± √(y² + 4))/2:

    >>> from wavelens_builder import images, point_masses
    >>> found = images(point_masses([(0, 0)], [1]), y=1.5, theta=0)
    >>> [round(float(image.position[0]), 3) for image in found]
    [2.0, -0.5]

    Names become parameters:

    >>> list(point_masses([(0.3, -0.1), ("x1", "x2")], [0.05, "m"]).parameters)
    ['x1', 'x2', 'm']
    """
    places, sizes = _listed("positions", positions), _listed("masses", masses)
    places = places.reshape(-1, 2) if places.shape == (0,) else places
    if places.ndim != 2 or places.shape[1] != 2:
        raise ParameterError(f"positions must be a list of pairs (x1, x2), not {reprlib.repr(positions)}")
    if sizes.shape not in ((), (len(places),)):
        raise ParameterError(
            f"there are {len(places)} positions, so masses must hold as many, not {reprlib.repr(masses)}"
        )
    rows = np.column_stack([places, np.broadcast_to(sizes, len(places))])
    plain = np.array([_is_plain(*row) for row in rows.tolist()], bool)
    plain &= plain.sum() >= _MANY
    given = [
        each
        for i, (x1, x2, mass) in zip(np.flatnonzero(~plain), rows[~plain], strict=True)
        for each in (
            (f"positions[{i}][0]", x1, ANY),
            (f"positions[{i}][1]", x2, ANY),
            (f"masses[{i}]", mass, NOT_NEGATIVE),
        )
    ]
    arguments, named = sources(*given)
    terms, fixed = [Component(_points, arguments)], rows[plain].astype(float)
    if len(fixed):
        terms.append(fixed_masses(fixed[:, :2], fixed[:, 2]))
    return LensSum("point_masses", tuple(terms), merged(named))
