"""Evenly spaced frequencies. Their number is known, and can be refused, before any is made."""

import math

import numpy as np

from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.errors import ParameterError


def _check_ends(name: str, low: float, high: float) -> None:
    for end, value in (("min", low), ("max", high)):
        if not abs(value) < 1e300:
            raise ParameterError(f"{name}_{end} = {value!r} must be a finite number")
    if low > high:
        raise ParameterError(f"{name}_min = {low!r} is above {name}_max = {high!r}: swap them")


def check_count(n: float) -> int:
    if not (math.isfinite(n) and n >= 1 and n == int(n)):
        raise ParameterError(f"n = {n!r} must be a whole number, 1 or more")
    return int(n)


def spaced(name: str, low: float, high: float, n: int, spacing: str) -> Reals:
    """n values with both ends exact."""
    _check_ends(name, low, high)
    if spacing not in ("log", "linear"):
        raise ParameterError(f"spacing = {spacing[:40]!r} is unknown: use log or linear")
    if spacing == "log" and low <= 0:
        raise ParameterError(
            f"{name}_min = {low!r} must be above 0 for log spacing: raise it, or use linear spacing"
        )
    start, end = (math.log(low), math.log(high)) if spacing == "log" else (low, high)
    # np.geomspace alone would take longer than evaluating the table.
    values = np.arange(n, dtype=float)
    values *= (end - start) / max(n - 1, 1)
    values += start
    if spacing == "log":
        np.exp(values, out=values)
    np.minimum(np.maximum(values, low, out=values), high, out=values)
    values[-1], values[0] = high, low
    return values


def count_steps(f_min: float, f_max: float, delta_f: float) -> float:
    """How many frequencies `stepped` gives; it may be infinite."""
    _check_ends("f", f_min, f_max)
    if not 0 < delta_f < math.inf:
        raise ParameterError(f"delta_f = {delta_f!r} must be a finite number above 0")
    return float(np.floor((f_max - f_min) / delta_f + 1e-9)) + 1


def stepped(f_min: float, f_max: float, delta_f: float) -> Reals:
    """f_min, f_min + delta_f, ... up to and including f_max."""
    return f_min + delta_f * np.arange(count_steps(f_min, f_max, delta_f))
