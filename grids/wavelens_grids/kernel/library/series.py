"""F from Chebyshev series on panels of w, for frequencies of any order and sign.

Eight frequencies may lie in eight panels. So each takes eight of its own terms at a time, by
T(k + 8) = 2·T(8)·T(k) − T(k − 8).
"""

import math
from typing import Any

import numpy as np

from wavelens_grids.format.library import TERMS
from wavelens_grids.interface.arrays import Array, Complexes, Reals
from wavelens_grids.kernel.jit import entry, inlined
from wavelens_grids.kernel.leaf import at
from wavelens_grids.kernel.simd import WIDTH, load, nearest, split, spread, store, store_pairs
from wavelens_grids.kernel.simd_select import any_below, columns, if_below, magnitude

# The work space starts with T(0) to T(8), by order. Then, by lane: T(0) to T(7), T(8) to T(1), the terms of
# the real and of the imaginary part, and the panel.
_RISING, _FALLING, _RE, _IM, _PANEL, _SPARE, _END = (WIDTH * k for k in (9, 17, 25, 33, 41, 42, 43))
_UP, _DOWN = tuple(range(0, WIDTH * WIDTH, WIDTH)), tuple(range(WIDTH * WIDTH, 0, -WIDTH))


@inlined
def _total(work: Reals, start: int) -> Any:
    """Lane k is the sum of row k."""
    a, b, c, d, e, f, g, h = columns(work, _UP, start)
    return ((a + b) + (c + d)) + ((e + f) + (g + h))


@inlined
def _sums(series: Array, t: Any, work: Reals) -> tuple[Any, Any]:
    now, after = spread(1.0), t
    for k in range(WIDTH + 1):
        store(work, k * WIDTH, now)
        now, after = after, (t + t) * after - now
    rising, falling = columns(work, _UP, 0), columns(work, _DOWN, 0)
    for k in range(WIDTH):
        store(work, _RISING + k * WIDTH, rising[k])
        store(work, _FALLING + k * WIDTH, falling[k])
    for k in range(WIDTH):
        now, before = load(work, _RISING + k * WIDTH), load(work, _FALLING + k * WIDTH)
        start, twice = int(work[at(_PANEL + k)]) * 2 * TERMS, 2 * work[at(WIDTH * WIDTH + k)]
        re = im = spread(0.0)
        for term in range(0, TERMS, WIDTH):
            re, im = re + now * load(series, start + term), im + now * load(series, start + TERMS + term)
            now, before = now * twice - before, now
        store(work, _RE + k * WIDTH, re)
        store(work, _IM + k * WIDTH, im)
    return _total(work, _RE), _total(work, _IM)


@entry
def evaluate(
    series: Array,
    octaves: int,
    band: tuple[float, float],
    at_zero: complex,
    x: Reals,
    scale: float,
    sign: float,
    out: Complexes,
) -> bool:
    """F at w = scale·x, or its conjugate if `sign` is negative. False if a w is outside the band.

    `series` has the shape (panels, 2, TERMS), and the first `octaves` panels are an octave each.
    """
    (low, high), work, last = band, np.empty(_END), len(series) - 1.0
    knee = low * 2.0**octaves
    per_w = (len(series) - octaves) / (high - knee)
    for i in range(0, len(x), WIDTH):
        room = len(x) - i
        for k in range(WIDTH if room < WIDTH else 0):
            work[_SPARE + k] = x[i + min(k, room - 1)]
        given = load(x, i) if room >= WIDTH else load(work, _SPARE)
        # NaN is not below anything, and so counts as not 0 and not in the band.
        is_zero = if_below(magnitude(given), 5e-324, 1.0, 0.0)
        w = if_below(0.0, is_zero, low, magnitude(given) * scale)
        if any_below(w, low) or any_below(high, w) or any_below(if_below(0.0, w, 1.0, 0.0), 0.5):
            return False
        mantissa, exponent = split(w * (math.sqrt(0.5) / low))
        place = if_below(
            w, knee, exponent + (mantissa * math.sqrt(2) - 1.0), (w - knee) * per_w + float(octaves)
        )
        panel = nearest(place - 0.5)
        panel = if_below(panel, 0.0, 0.0, if_below(last, panel, last, panel))
        store(work, _PANEL, panel)
        re, im = _sums(series, (place - panel) * 2.0 - 1.0, work)
        re, im = if_below(0.0, is_zero, at_zero.real, re), if_below(0.0, is_zero, at_zero.imag, im)
        im = im * if_below(given, 0.0, -sign, sign)
        if room >= WIDTH:
            store_pairs(out, i, re, im)
            continue
        store(work, _RE, re)
        store(work, _IM, im)
        for k in range(room):
            out[i + k] = complex(work[_RE + k], work[_IM + k])
    return True
