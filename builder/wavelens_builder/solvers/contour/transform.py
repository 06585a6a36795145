"""F(w) = 1 + w/(2πi) ∫ (I(τ) − 2π) exp(iwτ) dτ, panel by panel and without an FFT.

With z = w·width/2, a panel's polynomial is integrated by its Taylor series in z while z is small,
and by parts, which is exact, beyond.
"""

import math

import numpy as np
from numpy.polynomial import legendre

from wavelens_builder.solvers.contour.panels import HIGH, LOW, SERIES, TERMS
from wavelens_grids.interface.arrays import Array, Complexes, Reals
from wavelens_grids.kernel.elementary import TURN, fine_cos_sin, fraction
from wavelens_grids.kernel.jit import entry, helper, inlined

# At z = 4, 28 Taylor terms reach 1e-13 and integration by parts has stopped cancelling.
_SWITCH = 4.0
_MOMENTS = 28
# Between two panels this many radians wide, the end terms cancel but for the noise of the fits.
_SILENT = 60.0
# Below this, the terms at a panel's two ends still cancel in part, so no wave can be said to start there.
_APART = 20.0
_WHOLE = np.zeros(0, np.int64)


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


@inlined
def _add_narrow(c: Reals, terms: int, low: float, half: float, cycles: Reals, re: Reals, im: Reals) -> None:
    for i in range(len(cycles)):
        z = TURN * cycles[i] * half
        a, b = _imaginary_series(c, terms, z)
        turns = fraction(cycles[i], low) + cycles[i] * half
        cos, sin = fine_cos_sin(turns - np.rint(turns))
        re[i] += z * (a * sin + b * cos)
        im[i] -= z * (a * cos - b * sin)


@helper
def _add_taylor(c: Reals, low: float, half: float, cycles: Reals, re: Reals, im: Reals) -> None:
    """At z = 1, 16 terms are as good as all of them at the switch."""
    a = _count_below(cycles, 1.0, half)
    _add_narrow(c, 16, low, half, cycles[:a], re[:a], im[:a])
    _add_narrow(c, _MOMENTS, low, half, cycles[a:], re[a:], im[a:])


@helper
def _add_end(c: Reals, tau: float, half: float, cycles: Reals, re: Reals, im: Reals) -> None:
    for i in range(len(cycles)):
        a, b = _imaginary_series(c, TERMS, 1 / (TURN * cycles[i] * half))
        cos, sin = fine_cos_sin(fraction(cycles[i], tau))
        re[i] += a * cos - b * sin
        im[i] += a * sin + b * cos


@helper
def _count_below(cycles: Reals, z: float, half: float) -> int:
    low, high, limit = 0, len(cycles), z / (TURN * half)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if cycles[middle] < limit else (low, middle)
    return low


@helper
def _add_edge(panels: Reals, p: int, smooth: bool, c: Reals, cycles: Reals, re: Reals, im: Reals) -> None:
    """The end terms of panels p − 1 and p, at their common edge. Where both are wide they are one series."""
    left, right = (panels[p - 1, HIGH] - panels[p - 1, LOW]) / 2, (panels[p, HIGH] - panels[p, LOW]) / 2
    wide, narrow, edge = max(left, right), min(left, right), panels[p, LOW]
    own, other = c[:TERMS], c[TERMS:]
    _apply(_TO_UPPER, panels[p - 1], own if left >= right else other)
    _apply(_TO_LOWER, panels[p], other if left >= right else own)
    a, b = _count_below(cycles, _SWITCH, wide), _count_below(cycles, _SWITCH, narrow)
    _add_end(own, edge, wide, cycles[a:b], re[a:b], im[a:b])
    factor = 1.0
    for k in range(TERMS):
        other[k] += own[k] * factor
        factor *= narrow / wide
    end = _count_below(cycles, _SILENT, narrow) if smooth else len(cycles)
    _add_end(other, edge, narrow, cycles[b:end], re[b:end], im[b:end])


@entry
def transform_apart(panels: Reals, delays: Reals, w: Reals, splits: Array) -> Complexes:
    """Rows of F, and of its part from each of these panels on. That is NaN where w does not set it apart.

    w is positive and ascending. I is smooth across every edge but the `delays`, and past the last.
    """
    cycles, re, im, c = np.empty(len(w)), np.zeros(len(w)), np.zeros(len(w)), np.empty(2 * TERMS)
    values = np.full((1 + len(splits), len(w)), np.nan, np.complex128)
    for i in range(len(w)):
        cycles[i] = w[i] / TURN
    for p in range(len(panels) - 1, -1, -1):
        low, half = panels[p, LOW], (panels[p, HIGH] - panels[p, LOW]) / 2
        a = _count_below(cycles, _SWITCH, half)
        _apply(_TO_MOMENTS, panels[p], c)
        _add_taylor(c, low, half, cycles[:a], re[:a], im[:a])
        if p == 0:
            _apply(_TO_LOWER, panels[p], c)
            _add_end(c, low, half, cycles[a:], re[a:], im[a:])
            break
        for s in range(len(splits)):
            if p == splits[s]:
                for i in range(
                    _count_below(cycles, _APART, min(half, (low - panels[p - 1, LOW]) / 2)), len(w)
                ):
                    values[1 + s, i] = complex(re[i], im[i])
        smooth = True
        for delay in delays:
            smooth &= low != delay
        _add_edge(panels, p, smooth, c, cycles, re, im)
    for i in range(len(w)):
        values[0, i] = complex(1 + re[i], im[i])
    return values


def transform(panels: Reals, delays: Reals, w: Reals) -> Complexes:
    return transform_apart(panels, delays, w, _WHOLE)[0]


@entry
def widest_edge(panels: Reals, after: float, before: float) -> int:
    """The panel at whose lower edge, between these τ, the lowest w can tell early from late; or 0."""
    best, widest = 0, 0.0
    for p in range(1, len(panels)):
        width = min(panels[p, HIGH] - panels[p, LOW], panels[p, LOW] - panels[p - 1, LOW])
        if after < panels[p, LOW] < before and width > widest:
            best, widest = p, width
    return best
