"""Sine, cosine, logarithm and exponential as polynomials, because libm's do not vectorise."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.polynomial import Chebyshev, Polynomial

from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.jit import inlined
from wavelens_grids.kernel.simd import split, spread

TURN = 2 * math.pi
_LN2 = math.log(2)


def power_series(function: Callable[[Reals], Reals], terms: int, end: float) -> tuple[float, ...]:
    """The coefficients of a polynomial that is close to the function from 0 to `end`."""
    series = Chebyshev.interpolate(function, terms - 1, domain=[0, end])
    return tuple(float(c) for c in series.convert(kind=Polynomial).coef)


COS = power_series(lambda q: np.cos(TURN * np.sqrt(q)), 9, 0.25)
SIN = power_series(lambda q: TURN * np.sinc(2 * np.sqrt(q)), 8, 0.25)
LOG = power_series(lambda q: 2 * np.arctanh(np.sqrt(q)) / np.sqrt(q), 5, (3 - math.sqrt(8)) ** 2)
# For where F reaches 1e3 and must be right to 1e-8.
FINE_COS = power_series(lambda q: np.cos(TURN * np.sqrt(q)), 11, 0.25)
FINE_SIN = power_series(lambda q: TURN * np.sinc(2 * np.sqrt(q)), 10, 0.25)
FINE_LOG = power_series(lambda q: 2 * np.arctanh(np.sqrt(q)) / np.sqrt(q), 7, (3 - math.sqrt(8)) ** 2)
_EXP = tuple(1 / math.factorial(k) for k in range(11))


@intrinsic
def fma(_context: Any, a: Any, b: Any, c: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.fma(*arguments)

    return types.float64(types.float64, types.float64, types.float64), generate


@inlined
def horner(coefficients: Any, x: Any) -> Any:
    """Σ c[k] x^k, for a tuple c and a float or lanes."""
    total = coefficients[len(coefficients) - 1] * x + coefficients[len(coefficients) - 2]
    for k in range(len(coefficients) - 3, -1, -1):
        total = total * x + coefficients[k]
    return total


@inlined
def fraction(a: float, b: float) -> float:
    """a·b less the nearest integer, without the rounding error of the product."""
    return fma(a, b, -np.rint(a * b))


@inlined
def cos_sin(turns: Any) -> tuple[Any, Any]:
    """Cosine and sine of 2π·turns for |turns| ≤ 1/2, to 2e-11."""
    q = turns * turns
    return horner(COS, q), turns * horner(SIN, q)


@inlined
def fine_cos_sin(turns: Any) -> tuple[Any, Any]:
    """The same to 1e-13."""
    q = turns * turns
    return horner(FINE_COS, q), turns * horner(FINE_SIN, q)


@inlined
def exp(x: Any) -> Any:
    """For x from about −60 to 3, and tiny where x is lower still."""
    value = horner(_EXP, x * (1 / 128))
    for _ in range(7):
        value = value * value
    return value


@inlined
def logs(series: Any, x: Any, z: Any) -> tuple[Any, Any]:
    """ln x and ln z in each lane, from x = m·2^e and ln m = 2 artanh((m − 1)/(m + 1)).

    `LOG` gives 1e-11 and `FINE_LOG` 1e-14.
    """
    (m, e), (n, f) = split(x), split(z)
    s, t = (m - 1.0) / (m + 1.0), (n - 1.0) / (n + 1.0)
    a = b = spread(series[len(series) - 1])
    for k in range(len(series) - 2, -1, -1):
        a, b = a * (s * s) + series[k], b * (t * t) + series[k]
    return e * _LN2 + s * a, f * _LN2 + t * b
