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
    """A uniform convergence and shear: ψ = κ|x|²/2 + γ₁(x₁² − x₂²)/2 + γ₂x₁x₂.

    Parameters
    ----------
    kappa, gamma1, gamma2 : float or str
        They have no unit. A name makes a parameter.

    Returns
    -------
    Lens
        To add to another. F then includes the sheet's magnification.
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
    """Point masses: ψ = Σ m·ln|x − position|.

    Parameters
    ----------
    positions : array_like of shape (n, 2)
        In the unit of y.
    masses : array_like of shape (n,), or one for all
        In units of MLz, so that a mass of 1 has an Einstein radius of 1. Here and in `positions`, a name in
        place of a number makes a parameter. For masses that are given by numbers, the time goes nearly as
        their count.

    Returns
    -------
    Lens

    Examples
    --------
    >>> point_masses([(0.3, -0.1), ("x1", "x2")], [0.05, "m"]).parameters.keys()
    dict_keys(['x1', 'x2', 'm'])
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
