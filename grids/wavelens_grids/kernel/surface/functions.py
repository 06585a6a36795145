"""Elementary functions of eight values at once."""

import math
from typing import Any

import numpy as np

from wavelens_grids.kernel.elementary import horner, power_series
from wavelens_grids.kernel.jit import inlined
from wavelens_grids.kernel.simd import split
from wavelens_grids.kernel.simd_select import if_below, magnitude

_LN2, _TAN = math.log(2), math.tan(math.pi / 8)
_ATAN = power_series(lambda q: np.arctan(np.sqrt(q)) / np.sqrt(q), 11, _TAN**2)
_LOG = power_series(lambda q: 2 * np.arctanh(np.sqrt(q)) / np.sqrt(q), 8, (3 - math.sqrt(8)) ** 2)


@inlined
def least(a: Any, b: Any) -> Any:
    return if_below(a, b, a, b)


@inlined
def most(a: Any, b: Any) -> Any:
    return if_below(b, a, a, b)


@inlined
def log(x: Any) -> Any:
    """To 1e-14, for positive x."""
    mantissa, exponent = split(x)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    return exponent * _LN2 + s * horner(_LOG, s * s)


@inlined
def rough_log(x: Any) -> Any:
    """To 0.07."""
    mantissa, exponent = split(x)
    return exponent * _LN2 + (mantissa - 1.0)


@inlined
def angle(re: Any, im: Any) -> Any:
    """The argument of a complex number, to 1e-14."""
    a, b = magnitude(re), magnitude(im)
    low, high = least(a, b), most(a, b)
    # Past 22.5°, measure from the diagonal.
    turn = if_below(high * _TAN, low, 1.0, 0.0)
    t = (low - turn * high) / (high + turn * low)
    value = t * horner(_ATAN, t * t) + turn * (math.pi / 4)
    value = if_below(a, b, math.pi / 2 - value, value)
    value = if_below(re, 0.0, math.pi - value, value)
    return if_below(im, 0.0, 0.0 - value, value)
