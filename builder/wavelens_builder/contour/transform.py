"""F(w) = 1 + w/(2πi) ∫ (I(τ) − 2π) exp(iwτ) dτ, panel by panel and without an FFT.

With z = w·width/2, a panel's polynomial is integrated by its Taylor series in z while z is small,
and by parts, which is exact, beyond.
"""

import math

import numpy as np
from numpy.polynomial import legendre

from wavelens_builder.contour.panels import HIGH, LOW, SERIES, TERMS
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.kernel.elementary import TURN, cos_sin, fraction
from wavelens_grids.kernel.jit import entry, helper, inlined

# At z = 4, 28 Taylor terms reach 1e-13 and integration by parts has stopped cancelling.
_SWITCH = 4.0
_MOMENTS = 28
# Between two panels this many radians wide, the end terms cancel but for the noise of the fits.
_SILENT = 60.0


def _maps() -> tuple[Reals, Reals, Reals]:
    """From Legendre terms to the coefficients of (iz)^k, and of (i/z)^k at each end."""
    x, weight = legendre.leggauss(_MOMENTS)
    basis = legendre.legvander(x, TERMS - 1)
    moments = np.array([(weight * x**k) @ basis / math.factorial(k) for k in range(_MOMENTS)])
    lower, upper = (
        np.array([legendre.legval(end, legendre.legder(np.eye(TERMS), k)) for k in range(TERMS)])
        for end in (-1.0, 1.0)
    )
    return moments / TURN, lower / TURN, -upper / TURN


_TO_MOMENTS, _TO_LOWER, _TO_UPPER = _maps()


@helper
def _apply(matrix: Reals, panel: Reals, out: Reals) -> None:
    for k in range(len(matrix)):
        total = 0.0
        for n in range(TERMS):
            total += matrix[k, n] * panel[SERIES + n]
        out[k] = total


@inlined
def _imaginary_series(c: Reals, terms: int, s: float) -> tuple[float, float]:
    """Real and imaginary parts of Σ c[k] (is)^k."""
    re, im, q = 0.0, 0.0, -s * s
    for k in range(terms - 2, -1, -2):
        re, im = re * q + c[k], im * q + c[k + 1]
    return re, im * s


@helper
def _add_narrow(c: Reals, low: float, half: float, cycles: Reals, re: Reals, im: Reals) -> None:
    for i in range(len(cycles)):
        z = TURN * cycles[i] * half
        a, b = _imaginary_series(c, _MOMENTS, z)
        turns = fraction(cycles[i], low) + cycles[i] * half
        cos, sin = cos_sin(turns - np.rint(turns))
        re[i] += z * (a * sin + b * cos)
        im[i] -= z * (a * cos - b * sin)


@helper
def _add_end(c: Reals, tau: float, half: float, cycles: Reals, re: Reals, im: Reals) -> None:
    for i in range(len(cycles)):
        a, b = _imaginary_series(c, TERMS, 1 / (TURN * cycles[i] * half))
        cos, sin = cos_sin(fraction(cycles[i], tau))
        re[i] += a * cos - b * sin
        im[i] += a * sin + b * cos


@helper
def _count_below(cycles: Reals, z: float, half: float) -> int:
    low, high, limit = 0, len(cycles), z / (TURN * half)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if cycles[middle] < limit else (low, middle)
    return low


@entry
def transform(panels: Reals, delays: Reals, w: Reals) -> Complexes:
    """F at positive, ascending w. I is smooth across every edge but the `delays`, and past the last."""
    cycles, re, im, c = np.empty(len(w)), np.ones(len(w)), np.zeros(len(w)), np.empty(_MOMENTS)
    for i in range(len(w)):
        cycles[i] = w[i] / TURN
    for p in range(len(panels)):
        half = (panels[p, HIGH] - panels[p, LOW]) / 2
        a = _count_below(cycles, _SWITCH, half)
        _apply(_TO_MOMENTS, panels[p], c)
        _add_narrow(c, panels[p, LOW], half, cycles[:a], re[:a], im[:a])
        for other in range(p - 1, min(p + 2, len(panels)), 2):
            b, edge, smooth = len(w), panels[p, LOW if other < p else HIGH], other >= 0
            for delay in delays:
                smooth &= edge != delay
            if smooth:
                b = _count_below(cycles, _SILENT, min(half, (panels[other, HIGH] - panels[other, LOW]) / 2))
            _apply(_TO_LOWER if other < p else _TO_UPPER, panels[p], c)
            _add_end(c, edge, half, cycles[a:b], re[a:b], im[a:b])
    values = np.empty(len(w), np.complex128)
    for i in range(len(w)):
        values[i] = complex(re[i], im[i])
    return values
