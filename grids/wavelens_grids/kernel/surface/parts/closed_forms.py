"""The kinds of part that have a formula.

`*_value` gives f at the complex point z. `*_slopes` gives ∇f and the Hessian at the real point (u, v).
"""

import cmath
import math
from typing import Any

import numpy as np

from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.jit import entry, inlined
from wavelens_grids.kernel.simd import spread
from wavelens_grids.kernel.simd_select import if_below, root
from wavelens_grids.kernel.surface.functions import angle
from wavelens_grids.kernel.surface.parts.functions import (
    TINY,
    complex_exp,
    complex_log,
    complex_root,
    exp,
    log,
    polynomial,
    slopes,
    square,
    times,
)

# The numbers of both elliptical kinds start with q².
FLATNESS = 0
_HALF_POWER, _SCALE, _TERMS, _SERIES = range(1, 5)
_ECCENTRICITY, CORE = 1, 2


@inlined
def point_value(z: Any) -> tuple[Any, Any]:
    re, im = square(z, 1.0)
    re, im = complex_log(re, im)
    return re * 0.5, im * 0.5


@inlined
def round_slopes(u: Any, v: Any, first: Any, second: Any) -> tuple[Any, Any, Any, Any, Any]:
    """From the first two derivatives of f along ln r."""
    inverse = 1.0 / (u * u + v * v + TINY)
    pull, bend = first * inverse, (second - first - first) * inverse * inverse
    return pull * u, pull * v, pull + bend * u * u, bend * u * v, pull + bend * v * v


@inlined
def taper_value(z: Any) -> tuple[Any, Any]:
    """asinh(r²)."""
    re, im = square(z, 1.0)
    a, b = complex_root(re * re - im * im + 1.0, 2.0 * re * im)
    return complex_log(re + a, im + b)


@inlined
def taper_room(squared: Any) -> Any:
    """The squared distance from a real r to the branch point at r² = i."""
    return squared - root(squared + squared) + 1.0


@inlined
def taper_slopes(u: Any, v: Any) -> tuple[Any, Any, Any, Any, Any]:
    squared = u * u + v * v
    inverse = 1.0 / (squared * squared + 1.0)
    pull = 2.0 * root(inverse)
    bend = -2.0 * pull * inverse * squared
    return pull * u, pull * v, pull + bend * u * u, bend * u * v, pull + bend * v * v


@entry
def power_law_numbers(k: float, q: float) -> Reals:
    """f = R^(2 − k)·G, with R² = q²u² + v². G is a polynomial in ln(R²/r²), which needs few terms.

    Its values come from the series of Tessore and Metcalf (2015).
    """
    span = -math.log(q)
    count = 1 + math.ceil(37 / math.asinh(math.pi / span)) if span > 1e-16 else 1
    angles = math.pi * (np.arange(count) + 0.5) / count
    values = np.empty(count)
    for j in range(count):
        share = math.expm1(span * (1 - math.cos(angles[j]))) / math.expm1(2 * span) if count > 1 else 0.0
        place = cmath.rect(1.0, math.acos(math.sqrt(share)))
        term, total, turn, n = place, place, (q - 1) / (q + 1) * place * place, 0
        while abs(term.real) + abs(term.imag) > 1e-17:
            n += 1
            term *= turn * ((2 * n - 2 + k) / (2 * n + 2 - k))
            total += term
        values[j] = place.real / q * total.real + place.imag * total.imag
    mean, factor = values.mean(), 2 * q ** (k / 2) / ((1 + q) * (2 - k))
    numbers = np.zeros(_SERIES + count)
    # Tₙ and Tₙ₊₁, by powers.
    now, after = np.zeros(count + 2), np.zeros(count + 2)
    now[0] = after[1] = 1.0
    for n in range(count):
        weight = 0.0 if n else mean
        for j in range(count):
            weight += (values[j] - mean) * math.cos(n * angles[j]) * (2 if n else 1) / count
        for j in range(count):
            numbers[_SERIES + j] += factor * weight * now[j]
        for j in range(count + 2):
            now[j] = (2 * after[j - 1] if j else 0.0) - now[j]
        now, after = after, now
    numbers[FLATNESS], numbers[_HALF_POWER] = q * q, 1 - k / 2
    numbers[_SCALE], numbers[_TERMS] = 1 / span if count > 1 else 0.0, count
    return numbers


@inlined
def power_law_value(data: Reals, at: int, z: Any) -> tuple[Any, Any]:
    re, im = square(z, data[at + FLATNESS])
    flat, half, scale = complex_log(re, im), data[at + _HALF_POWER], data[at + _SCALE]
    power = complex_exp(flat[0] * half, flat[1] * half)
    if not scale:
        return power[0] * data[at + _SERIES], power[1] * data[at + _SERIES]
    re, im = square(z, 1.0)
    re, im = complex_log(re, im)
    re, im = (flat[0] - re) * scale + 1.0, (flat[1] - im) * scale
    return times(power, polynomial(data, at + _SERIES, int(data[at + _TERMS]), re, im))


@inlined
def power_law_slopes(data: Reals, at: int, u: Any, v: Any) -> tuple[Any, Any, Any, Any, Any]:
    """By the chain rule, through a = ln R² and t = a − ln r²."""
    q2, half, scale = data[at + FLATNESS], data[at + _HALF_POWER], data[at + _SCALE]
    flat, plain = q2 * (u * u + TINY) + v * v, u * u + TINY + v * v
    a, over_flat, over_plain = log(flat), 2.0 / flat, 2.0 / plain
    f, ft, ftt = slopes(data, at + _SERIES, int(data[at + _TERMS]), (a - log(plain)) * scale + 1.0)
    power = exp(a * half)
    fa, ft, ftt = f * power * half, ft * power * scale, ftt * power * (scale * scale)
    a1, a2, b1, b2 = q2 * u * over_flat, v * over_flat, u * over_plain, v * over_plain
    t1, t2, faa, fat = a1 - b1, a2 - b2, fa * (half - 1.0) - ft, ft * half
    return (
        fa * a1 + ft * t1,
        fa * a2 + ft * t2,
        (fa + ft) * q2 * over_flat
        + ft * (b1 * b1 - over_plain)
        + faa * a1 * a1
        + (2.0 * fat * a1 + ftt * t1) * t1,
        ft * b1 * b2 + faa * a1 * a2 + fat * (a1 * t2 + a2 * t1) + ftt * t1 * t2,
        (fa + ft) * over_flat
        + ft * (b2 * b2 - over_plain)
        + faa * a2 * a2
        + (2.0 * fat * a2 + ftt * t2) * t2,
    )


def cored_numbers(q: float, core: float) -> Reals:
    """For the convergence 1/(2·√(q²(u² + core²) + v²))."""
    # The formula divides by the eccentricity. This one costs as much in rounding as in shape: 1e-11.
    squared = max((1 - q) * (1 + q), 1e-10)
    return np.array([1 - squared, math.sqrt(squared), core])


@inlined
def cored_value(data: Reals, at: int, z: Any) -> tuple[Any, Any]:
    """Keeton and Kochanek (1998), with each arctangent as two logarithms."""
    q2, e, s = data[at + FLATNESS], data[at + _ECCENTRICITY], data[at + CORE]
    re, im = square(z, q2)
    re, im = complex_root(re + q2 * s * s, im)
    a = complex_log(re + s - e * z[1], im + e * z[0])
    b = complex_log(re + s + e * z[1], im - e * z[0])
    c = complex_log(re + q2 * s + e * z[2], im + e * z[3])
    d = complex_log(re + q2 * s - e * z[2], im - e * z[3])
    along = times((z[0], z[1]), (a[1] - b[1], b[0] - a[0]))
    across = times((z[2], z[3]), (c[0] - d[0], c[1] - d[1]))
    return (
        (along[0] + across[0]) * (0.5 / e) - (a[0] + b[0]) * (s / 2),
        (along[1] + across[1]) * (0.5 / e) - (a[1] + b[1]) * (s / 2),
    )


@inlined
def _arctanh(t: Any) -> Any:
    """A series keeps the digits of a small one, which place the images of a nearly round lens."""
    squared, series = t * t, spread(1 / 19)
    for n in range(17, 0, -2):
        series = series * squared + 1 / n
    return if_below(squared, 0.025, series * t, log((1.0 + t) / (1.0 - t)) * 0.5)


@inlined
def cored_slopes(data: Reals, at: int, u: Any, v: Any) -> tuple[Any, Any, Any, Any, Any]:
    q2, e, s = data[at + FLATNESS], data[at + _ECCENTRICITY], data[at + CORE]
    radius = root(q2 * (u * u + s * s + TINY) + v * v)
    inverse = 1.0 / (radius * ((radius + s) * (radius + s) + (e * e) * u * u))
    return (
        angle(radius + s, e * u) * (1 / e),
        _arctanh(e * v / (radius + q2 * s)) * (1 / e),
        (v * v + s * radius + q2 * s * s) * inverse,
        0.0 - u * v * inverse,
        (u * u + s * radius + s * s) * inverse,
    )
