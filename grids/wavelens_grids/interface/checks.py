"""Checks of what a caller passes in, worded the same in process and over HTTP."""

import reprlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.errors import DomainError, ParameterError, suggest
from wavelens_grids.interface.quantities import in_unit, not_real
from wavelens_grids.interface.units import UNITS, W_PER_MASS_HZ

Domain = dict[str, tuple[float, float]]
FINITE = (-1e300, 1e300)
_HIGHEST = 1e6
_GEOMETRIC_OPTICS = (
    ". At so high a w, use geometric optics: each image is a separate copy of the signal, "
    "and wavelens_builder.images gives its delay and magnification"
)


def as_number(name: str, value: Any) -> float:
    if isinstance(value, float):
        return value
    if (array := as_reals(name, value)).ndim:
        raise ParameterError(f"{name} must be one number, not {reprlib.repr(value)}")
    return float(array)


def as_reals(name: str, value: Any, unit: str | None = None) -> Reals:
    """A float64 array. Text, None and complex numbers are refused rather than converted.

    An astropy Quantity is converted to `unit`, which by default follows from the name.
    """
    if type(value) is not np.ndarray or value.dtype == object:
        value = in_unit(name, value, UNITS.get(name, "") if unit is None else unit)
    try:
        array = np.asarray(value)
    except (TypeError, ValueError):
        array = None
    if array is None or array.dtype.kind not in "fiu":
        raise not_real(name, value)
    return array.astype(float, copy=False)


def check_names(table: str, names: Sequence[str], given: Mapping[str, Any], *, lensed: bool = True) -> None:
    """With no lens, none of them is needed."""
    if given.keys() == set(names):
        return
    for name in given:
        if name not in names:
            raise ParameterError(f"table {table!r} has no parameter {name[:100]!r}. {suggest(name, names)}")
    for name in names:
        if lensed and name not in given:
            raise ParameterError(
                f"the parameter {name!r} is missing: table {table!r} takes {', '.join(names)}"
            )


def batch_shape(columns: Mapping[str, Any]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*(column.shape for column in columns.values()))
    except ValueError:
        shapes = ", ".join(f"{name} has shape {column.shape}" for name, column in columns.items())
        raise ParameterError(f"parameter arrays must have the same length, but {shapes}") from None


def as_batch(parameters: Mapping[str, Any]) -> tuple[Reals, tuple[int, ...]]:
    """One row for each parameter set, and the shape of the batch: () if every value is a scalar."""
    columns = {name: as_reals(name, value) for name, value in parameters.items()}
    shape = batch_shape(columns)
    rows = np.empty((*shape, len(columns)))
    for i, column in enumerate(columns.values()):
        rows[..., i] = column
    return rows.reshape(-1, len(columns)), shape


def check_range(name: str, values: Reals | float, limits: tuple[float, float], owner: str) -> None:
    values = np.ravel(values)
    outside = ~((values >= limits[0]) & (values <= limits[1]))
    if outside.any():
        raise DomainError(
            f"{name} = {float(values[outside][0])!r} is outside the range of {owner}: "
            f"use a value from {limits[0]:.15g} to {limits[1]:.15g}"
        )


def check_masses(masses: Reals) -> None:
    bad = ~((masses >= 0) & np.isfinite(masses))
    if bad.any():
        raise DomainError(
            f"MLz = {float(masses[bad][0])!r} is out of range: use a finite mass, or 0 for no lens"
        )


def check_frequencies(x: Reals, limits: tuple[float, float], owner: str, mass: float | None = None) -> None:
    """x is w, or f in Hz if there is a mass. Zero is always allowed, and the sign does not matter."""
    x = np.ravel(x)
    with np.errstate(over="ignore"):
        w = x if mass is None else x * (W_PER_MASS_HZ * mass)
    outside = ~((x == 0) | ((np.abs(w) >= limits[0]) & (np.abs(w) <= limits[1])))
    if outside.any():
        origin = "" if mass is None else f" (from f = {float(x[outside][0])!r} Hz and MLz = {float(mass)!r})"
        advice = _GEOMETRIC_OPTICS if _HIGHEST < abs(w[outside][0]) < np.inf else ""
        raise DomainError(
            f"w = {float(w[outside][0])!r}{origin} is outside the range of {owner}: "
            f"use 0, or |w| from {limits[0]:.15g} to {limits[1]:.15g}{advice}"
        )
