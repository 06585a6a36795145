"""Sine, cosine and logarithm as the kernel has them. XLA's own are slower, or round otherwise."""

import decimal
import fractions
import functools
import math
from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from wavelens_grids.kernel.elementary import COS, FINE_COS, FINE_LOG, FINE_SIN, LOG, SIN, TURN
from wavelens_grids.kernel.simd import SQRT_HALF_BITS

# Sums of multiples of this are exact, up to the largest logarithm.
_GRAIN = 2.0**-40
_KNOTS = 256


def _two_parts(x: float) -> tuple[float, float]:
    """ln x, as a multiple of `_GRAIN` and the rest."""
    exact = fractions.Fraction(decimal.Decimal(x).ln(decimal.Context(prec=40)))
    high = round(float(exact) / _GRAIN) * _GRAIN
    return high, float(exact - fractions.Fraction(high))


def _split(x: Array) -> tuple[Array, Array]:
    bits = lax.bitcast_convert_type(x, np.int64)
    e = (bits - SQRT_HALF_BITS) >> 52
    return lax.bitcast_convert_type(bits - (e << 52), np.float64), e.astype(np.int32).astype(float)


def horner(coefficients: Sequence[Any], x: Array) -> Array:
    total = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = total * x + coefficient
    return total


@functools.partial(jax.custom_jvp, nondiff_argnums=(0,))
def cos_sin(fine: bool, turns: Array) -> tuple[Array, Array]:
    """Of 2π·turns."""
    turns -= lax.round(turns, lax.RoundingMethod.TO_NEAREST_EVEN)
    q = turns * turns
    return horner(FINE_COS if fine else COS, q), turns * horner(FINE_SIN if fine else SIN, q)


@cos_sin.defjvp
def _cos_sin_change(fine: bool, turns: tuple[Array], change: tuple[Array]) -> Any:
    cos, sin = cos_sin(fine, *turns)
    return (cos, sin), (-sin * (TURN * change[0]), cos * (TURN * change[0]))


@functools.partial(jax.custom_jvp, nondiff_argnums=(0,))
def log(fine: bool, x: Array) -> Array:
    """From x = m·2^e and ln m = 2 artanh((m − 1)/(m + 1)), for a normal, positive x."""
    m, e = _split(x)
    s = (m - 1) / (m + 1)
    return e * math.log(2) + s * horner(FINE_LOG if fine else LOG, s * s)


@log.defjvp
def _log_change(fine: bool, x: tuple[Array], change: tuple[Array]) -> Any:
    return log(fine, *x), change[0] / x[0]


_KNOT_LOGS = np.array([_two_parts(k / _KNOTS) for k in range(_KNOTS // 2, 3 * _KNOTS // 2)])


@jax.custom_jvp
def nearest_log(x: Array) -> Array:
    """ln x to the nearest float, as libm gives it to the kernel. Some versions of XLA miss the last bit.

    With m = c·(1 + q) for the nearest knot c, the large parts of e·ln 2 + ln c + ln(1 + q) add up exactly.
    """
    m, e = _split(x)
    knot = jnp.round(m * _KNOTS)
    c, (two_high, two_low) = knot / _KNOTS, _two_parts(2.0)
    high, low = jnp.asarray(_KNOT_LOGS.T)[:, knot.astype(np.int32) - _KNOTS // 2]
    q = (m - c) / c
    coarse = jnp.round(q / _GRAIN) * _GRAIN
    small = (m - c - coarse * c) / c + q * q * horner([(-1) ** (n + 1) / n for n in range(2, 10)], q)
    total = (e * two_high + high + coarse) + (e * two_low + low + small)
    return jnp.where((x >= np.finfo(float).tiny) & (x < np.inf), total, jnp.log(x))


nearest_log.defjvps(lambda change, _, x: change / x)
