"""Complex functions of eight values at once. A complex number is a pair.

They keep every digit, because ψ can be 1e9 times larger than the error that the phase w·ψ allows.
"""

import math
from typing import Any

from llvmlite import ir
from numba.extending import intrinsic

from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.elementary import horner
from wavelens_grids.kernel.jit import inlined
from wavelens_grids.kernel.leaf import at
from wavelens_grids.kernel.simd import DOUBLES, LANES, WIDTH, nearest, split, spread
from wavelens_grids.kernel.simd_select import root
from wavelens_grids.kernel.surface.functions import angle

# Added to a squared radius, so that a point on a centre gives no NaN: for slopes, and for a value.
TINY, LEAST_SQUARE = 1e-60, 1e-140
_LN2 = math.log(2)
_LOG = tuple(2 / (2 * k + 1) for k in range(10))
_EXP = tuple(1 / math.factorial(k) for k in range(14))
_COS = tuple((-1) ** k / math.factorial(2 * k) for k in range(10))
_SIN = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(10))


@intrinsic
def _power_of_two(_context: Any, whole: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        # Adding 2⁵² leaves a whole number in the last bits.
        integers = ir.VectorType(ir.IntType(64), WIDTH)
        bits = builder.bitcast(builder.fadd(arguments[0], DOUBLES([2.0**52 + 1023] * WIDTH)), integers)
        return builder.bitcast(builder.shl(bits, integers([52] * WIDTH)), DOUBLES)

    return LANES(LANES), generate


@inlined
def log(x: Any) -> Any:
    mantissa, exponent = split(x)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    return exponent * _LN2 + s * horner(_LOG, s * s)


@inlined
def exp(x: Any) -> Any:
    """For |x| below 700."""
    whole = nearest(x * (1 / _LN2))
    return horner(_EXP, x - whole * _LN2) * _power_of_two(whole)


@inlined
def complex_log(re: Any, im: Any) -> tuple[Any, Any]:
    return log(re * re + im * im) * 0.5, angle(re, im)


@inlined
def complex_exp(re: Any, im: Any) -> tuple[Any, Any]:
    """For |im| up to about π/2."""
    size = exp(re)
    return size * horner(_COS, im * im), size * im * horner(_SIN, im * im)


@inlined
def complex_root(re: Any, im: Any) -> tuple[Any, Any]:
    """Away from the negative axis."""
    real = root((root(re * re + im * im) + re) * 0.5)
    return real, im * 0.5 / real


@inlined
def times(a: Any, b: Any) -> tuple[Any, Any]:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


@inlined
def square(z: Any, weight: float) -> tuple[Any, Any]:
    """weight·z₁² + z₂², for the two complex coordinates in z."""
    re = (z[0] * z[0] - z[1] * z[1] + LEAST_SQUARE) * weight + (z[2] * z[2] - z[3] * z[3])
    return re, (z[0] * z[1] * weight + z[2] * z[3]) * 2.0


@inlined
def polynomial(data: Reals, start: int, terms: int, re: Any, im: Any) -> tuple[Any, Any]:
    """With real coefficients. Dividing by the real quadratic with this root halves the work."""
    twice, norm, last, before = re + re, re * re + im * im, spread(0.0), spread(0.0)
    for k in range(start + terms - 1, start, -1):
        last, before = (data[at(k)] - norm * before) + twice * last, last
    return (data[at(start)] - norm * before) + re * last, im * last


@inlined
def slopes(data: Reals, start: int, terms: int, x: Any) -> tuple[Any, Any, Any]:
    """A polynomial and its first two derivatives, at real x."""
    value = first = second = spread(0.0)
    for k in range(start + terms - 1, start - 1, -1):
        value, first, second = value * x + data[at(k)], first * x + value, second * x + first
    return value, first, second + second
