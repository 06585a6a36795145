"""Numbers that carry a unit, in whatever container. NumPy would drop the unit unconverted."""

import reprlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from wavelens_grids.interface.errors import ParameterError


def not_real(name: str, value: Any) -> ParameterError:
    return ParameterError(f"{name} must be a real number or an array of them, not {reprlib.repr(value)}")


def _is_quantity(value: Any) -> bool:
    return hasattr(getattr(value, "unit", None), "to") and hasattr(value, "value")


def quantity_in(value: Any) -> Any:
    """The astropy Quantity that a value is, or that pandas, xarray or a masked array wraps; or None."""
    if _is_quantity(value):
        return value
    inner = (getattr(value, name, None) for name in ("data", "values"))
    return next(filter(_is_quantity, inner), None)


def _labels(value: Any) -> list[str]:
    """Units of any other library, and those that are only a note: in xarray, pandas, HDF5 or netCDF."""
    notes = getattr(value, "attrs", None)
    found = (
        [notes[k] for k in notes if str(k).lower() in ("unit", "units")] if isinstance(notes, Mapping) else []
    )
    found += [getattr(value, name, None) for name in ("unit", "units") if not _is_quantity(value)]
    # pint keeps its unit in a pandas dtype or in xarray's data, and dask in a sample of its array.
    found += [getattr(getattr(value, part, None), "units", None) for part in ("dtype", "data")]
    found.append(getattr(getattr(value, "_meta", None), "unit", None))
    texts = (text.decode() if isinstance(text, bytes) else text for text in found)
    return [str(text) for text in texts if text is not None and not isinstance(text, float)]


def _is_frame(value: Any) -> bool:
    return hasattr(value, "columns") and hasattr(value, "iloc")


def in_unit(name: str, value: Any, unit: Any) -> Any:
    """The plain numbers of a value, in a unit that astropy knows. "" is for a dimensionless one."""
    if isinstance(value, str | bytes):
        # Among numbers, NumPy would give every entry the room of the longest text.
        raise not_real(name, value)
    if isinstance(value, Sequence):
        plain = set(map(type, value)) <= {float, int}
        return value if plain else [in_unit(name, item, unit) for item in value]
    wanted, quantity = f"in {unit}" if unit else "dimensionless", quantity_in(value)
    own = ("", "1", "dimensionless", str(unit if quantity is None else quantity.unit))
    if label := next((text for text in _labels(value) if text not in own), None):
        raise ParameterError(
            f"{name} has the unit {label}: give plain numbers {wanted}, or an astropy Quantity"
        )
    if np.ma.is_masked(value) or np.ma.is_masked(quantity):
        raise ParameterError(f"{name} has masked entries: fill or drop them first")
    if quantity is not None:
        try:
            # Not a factor, since a unit such as dex(solMass) is no multiple of another.
            return quantity.unit.to(unit, np.asarray(quantity.value) * np.float64(1))
        except (TypeError, ValueError):
            raise ParameterError(
                f"{name} must be {wanted}, and cannot be converted from {quantity.unit}"
            ) from None
    if _is_frame(value):
        return np.transpose([in_unit(name, column, unit) for _, column in value.items()])
    if getattr(value, "dtype", None) == np.dtype(object) and any(map(_is_quantity, np.ravel(value))):
        return in_unit(name, np.asarray(value).tolist(), unit)
    return value
