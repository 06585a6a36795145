"""A part given by a formula: a list of steps, each of which works out one value from earlier ones.

Its numbers are how many steps and centres it has, a row for each of them, and room to work in. Values 0 and 1
are z₁ and z₂. A step gives NaN where its argument nears a branch cut or a pole, so no surface can cross one.
"""

import math
from typing import Any

import numpy as np

from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.jit import entry, helper, inlined
from wavelens_grids.kernel.simd import WIDTH, load, nearest, spread, store
from wavelens_grids.kernel.simd_select import if_below, magnitude, root
from wavelens_grids.kernel.surface.functions import angle, least, most
from wavelens_grids.kernel.surface.parts.functions import (
    LEAST_SQUARE,
    TINY,
    complex_exp,
    complex_log,
    complex_root,
    exp,
    log,
    times,
)

# SUM is p·a + q·b + c. POSITIVE is a itself, which must be above 0.
SUM, PRODUCT, POSITIVE, INVERSE, ROOT, LOG, EXP, ARCTAN = range(8)
# A step is (kind, a, b, p, q, c). A centre is (z₁, z₂, Q₁₁, Q₁₂, Q₂₂, core²): the squared room is d·Q·d +
# core².
HEAD, ROW, WORK = 2, 6, 6 * WIDTH
# An argument may turn by 2.2 radians from the positive axis.
_SLANT = -0.73


@inlined
def _guarded(re: Any, im: Any) -> tuple[Any, Any]:
    return if_below(magnitude(im) * _SLANT, re + LEAST_SQUARE, re + LEAST_SQUARE, math.nan), im


@inlined
def _exp(re: Any, im: Any) -> tuple[Any, Any]:
    # A wave or a narrow bump turns quickly without fading.
    re = if_below(magnitude(im), most(re * -3.0, 0.0) + 3.0, least(700.0, most(-700.0, re)), math.nan)
    half = complex_exp(re * 0.5, (im - nearest(im * (0.5 / math.pi)) * (2 * math.pi)) * 0.5)
    return times(half, half)


@inlined
def _layout(data: Reals, at: int) -> tuple[int, int, int]:
    """Where the steps, the centres and the room to work in start."""
    centres = at + HEAD + ROW * int(data[at])
    return at + HEAD, centres, centres + ROW * int(data[at + 1])


@helper
def value(data: Reals, at: Any, z: Any) -> tuple[Any, Any]:
    (first, end, work), re, im = _layout(data, at), z[2], z[3]
    store(data, work, z[0])
    store(data, work + WIDTH, z[1])
    into = work + WORK
    for step in range(first, end, ROW):
        store(data, into, re)
        store(data, into + WIDTH, im)
        kind, a, b = int(data[step]), work + WORK * int(data[step + 1]), work + WORK * int(data[step + 2])
        re, im, other, into = (
            load(data, a),
            load(data, a + WIDTH),
            (load(data, b), load(data, b + WIDTH)),
            into + WORK,
        )
        if kind == SUM:
            p, q = data[step + 3], data[step + 4]
            re, im = p * re + q * other[0] + data[step + 5], p * im + q * other[1]
        elif kind == PRODUCT:
            re, im = times((re, im), other)
        elif kind == EXP:
            re, im = _exp(re, im)
        elif kind == ARCTAN:
            up, down = _guarded(1.0 - im, re), _guarded(1.0 + im, re)
            sizes = (down[0] * down[0] + re * re) / (up[0] * up[0] + re * re)
            re, im = (angle(up[0], re) + angle(down[0], re)) * 0.5, log(sizes) * 0.25 + sizes * 0.0
        else:
            re, im = _guarded(re, im)
            if kind == INVERSE:
                size = 1.0 / (re * re + im * im)
                re, im = re * size, im * (0.0 - size)
            elif kind == ROOT:
                re, im = complex_root(re, im)
            elif kind == LOG:
                # The logarithm reads the bits of NaN as a number.
                own = complex_log(re, im)
                re, im = own[0] + re * 0.0, own[1]
    # A cell is judged by Im φ.
    return re, im + re * 0.0


@inlined
def _six(data: Reals, at: int) -> tuple[Any, Any, Any, Any, Any, Any]:
    return (
        load(data, at),
        load(data, at + WIDTH),
        load(data, at + 2 * WIDTH),
        load(data, at + 3 * WIDTH),
        load(data, at + 4 * WIDTH),
        load(data, at + 5 * WIDTH),
    )


@inlined
def _function(kind: int, x: Any) -> tuple[Any, Any, Any]:
    """Its value and first two derivatives."""
    if kind == EXP:
        f = exp(least(most(x, -700.0), 700.0))
        return f, f, f
    if kind == ARCTAN:
        slope = 1.0 / (x * x + 1.0)
        return angle(spread(1.0), x), slope, -2.0 * x * slope * slope
    x = if_below(x, 0.0, math.nan, x + TINY)
    inverse = 1.0 / x
    if kind == INVERSE:
        return inverse, 0.0 - inverse * inverse, 2.0 * inverse * inverse * inverse
    if kind == ROOT:
        f = root(x)
        return f, 0.5 * f * inverse, -0.25 * f * inverse * inverse
    if kind == LOG:
        return log(x), inverse, 0.0 - inverse * inverse
    return x, spread(1.0), spread(0.0)


@helper
def slopes(data: Reals, at: int, u: Any, v: Any) -> tuple[Any, Any, Any, Any, Any]:
    """Each value carries its gradient and its Hessian."""
    first, end, work = _layout(data, at)
    for k in range(0, 2 * WORK, WIDTH):
        store(data, work + k, spread(1.0 if k in (WIDTH, WORK + 2 * WIDTH) else 0.0))
    store(data, work, u)
    store(data, work + WORK, v)
    into = work + WORK
    for step in range(first, end, ROW):
        kind, into = int(data[step]), into + WORK
        a, b = _six(data, work + WORK * int(data[step + 1])), _six(data, work + WORK * int(data[step + 2]))
        # The step's derivatives along a and b: the first two, the second along a, and the mixed one.
        if kind == SUM:
            p, q, second, mixed = spread(data[step + 3]), spread(data[step + 4]), spread(0.0), 0.0
            f = p * a[0] + q * b[0] + data[step + 5]
        elif kind == PRODUCT:
            f, p, q, second, mixed = a[0] * b[0], b[0], a[0], spread(0.0), 1.0
        else:
            (f, p, second), q, mixed = _function(kind, a[0]), spread(0.0), 0.0
        store(data, into, f)
        store(data, into + WIDTH, p * a[1] + q * b[1])
        store(data, into + 2 * WIDTH, p * a[2] + q * b[2])
        store(data, into + 3 * WIDTH, p * a[3] + q * b[3] + a[1] * (second * a[1] + 2 * mixed * b[1]))
        store(
            data,
            into + 4 * WIDTH,
            p * a[4] + q * b[4] + second * a[1] * a[2] + mixed * (a[1] * b[2] + a[2] * b[1]),
        )
        store(data, into + 5 * WIDTH, p * a[5] + q * b[5] + a[2] * (second * a[2] + 2 * mixed * b[2]))
    return _six(data, into)[1:]


@inlined
def squared_room(data: Reals, at: int, u: Any, v: Any) -> Any:
    (_, first, end), room = _layout(data, at), spread(1e60)
    for row in range(first, end, ROW):
        d1, d2 = u - data[row], v - data[row + 1]
        room = least(
            room, (data[row + 2] * d1 + 2 * data[row + 3] * d2) * d1 + data[row + 4] * d2 * d2 + data[row + 5]
        )
    return room


@entry
def real_values(data: Reals, x1: Reals, x2: Reals) -> Reals:
    """For a multiple of eight points."""
    found = np.empty(len(x1))
    for i in range(0, len(x1), WIDTH):
        store(found, i, value(data, np.int64(0), (load(x1, i), spread(0.0), load(x2, i), spread(0.0)))[0])
    return found
