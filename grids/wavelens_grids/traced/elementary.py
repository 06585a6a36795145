"""The kernel's polynomials for the sine, cosine and logarithm. XLA's own functions do not vectorise."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import jax
import numpy as np
from jax import Array, lax

from wavelens_grids.kernel.elementary import COS, FINE_COS, FINE_LOG, FINE_SIN, LOG, SIN, TURN

_ROOT_HALF = int(np.sqrt(0.5).view(np.int64))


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
    bits = lax.bitcast_convert_type(x, np.int64)
    e = (bits - _ROOT_HALF) >> 52
    m = lax.bitcast_convert_type(bits - (e << 52), np.float64)
    s = (m - 1) / (m + 1)
    return e.astype(np.int32).astype(float) * math.log(2) + s * horner(FINE_LOG if fine else LOG, s * s)


@log.defjvp
def _log_change(fine: bool, x: tuple[Array], change: tuple[Array]) -> Any:
    return log(fine, *x), change[0] / x[0]
