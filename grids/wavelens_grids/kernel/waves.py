"""Σ_j exp(i w τ_j) A_j(ln w) over the frequencies of one leaf, eight at a time.

Each pass takes one step of four polynomials in turn, because one alone leaves the processor waiting.
"""

from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from wavelens_grids.format.layout import ORDERS
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.kernel.elementary import COS, FINE_COS, FINE_LOG, FINE_SIN, LOG, SIN, TURN, logs
from wavelens_grids.kernel.jit import helper, inlined
from wavelens_grids.kernel.leaf import PIECE, Scratch, at
from wavelens_grids.kernel.simd import WIDTH, keep, load, nearest, spread, store, store_pairs

Pair = tuple[float, float]

# Where the working space holds a piece's w, its scaled ln w, and its sums.
_W, _U, _RE, _IM = (i * (PIECE + 2 * WIDTH) for i in range(4))
POWERS = np.array([np.pad(chebyshev.cheb2poly([0] * n + [1]), (0, ORDERS - 1 - n)) for n in range(ORDERS)])
# What each power takes from the Chebyshev terms 0, 2, 4 and 6 orders above it, for re and for im.
_SHARES = np.repeat([np.pad(np.diag(POWERS, -k), (0, k)) for k in range(0, ORDERS, 2)], 2)


@inlined
def to_powers(count: int, work: Scratch) -> None:
    """From Chebyshev terms to powers, whose sum keeps few enough values alive to stay in registers."""
    for start in range(0, 2 * ORDERS * count, 2 * ORDERS):
        a, b, c = load(work.terms, start), load(work.terms, start + 4), load(work.terms, start + 8)
        d = keep(load(work.terms, start + 12), 4)
        low = a * load(_SHARES, 0) + b * load(_SHARES, 16) + c * load(_SHARES, 32) + d * load(_SHARES, 48)
        store(work.terms, start, low)
        store(work.terms, start + WIDTH, c * load(_SHARES, 8) + d * load(_SHARES, 24))


@inlined
def _frequencies(x: Reals, i: int, spare: Reals) -> Any:
    if len(x) - i >= WIDTH:
        return load(x, i)
    for k in range(WIDTH):
        spare[at(_W + i + k)] = x[at(min(i + k, len(x) - 1))]
    return load(spare, _W + i)


@inlined
def _place(series: Any, x: Reals, scale: float, size: int, frame: Pair, spare: Reals) -> None:
    if size <= WIDTH:
        w = _frequencies(x, 0, spare) * scale
        store(spare, _W, w)
        store(spare, _W + WIDTH, w)
        store(spare, _U, (logs(series, w, w)[0] - frame[0]) * frame[1])
        return
    for i in range(0, size, 2 * WIDTH):
        w, z = _frequencies(x, i, spare) * scale, _frequencies(x, i + WIDTH, spare) * scale
        u, v = logs(series, w, z)
        store(spare, _W + i, w)
        store(spare, _W + i + WIDTH, z)
        store(spare, _U + i, (u - frame[0]) * frame[1])
        store(spare, _U + i + WIDTH, (v - frame[0]) * frame[1])


@inlined
def _envelopes(terms: Reals, steady: bool, u: Any, v: Any) -> tuple[Any, Any, Any, Any]:
    a, b = spread(terms[2 * ORDERS - 2]), spread(terms[2 * ORDERS - 1])
    c, d = a, b
    for n in range(2 * ORDERS - 4, -1, -2):
        re, im = terms[at(n)], terms[at(n + 1)]
        a, b, c, d = a * u + re, b * u + im, c * v + re, d * v + im
    if not steady:
        a = b = c = d = spread(0.0)
    return a, b, c, d


@inlined
def _start(terms: Reals, steady: bool, size: int, spare: Reals) -> None:
    """The sums start as the first envelope, if that has no delay."""
    if size <= WIDTH:
        a, b, _, _ = _envelopes(terms, steady, load(spare, _U), 0.0)
        store(spare, _RE, a)
        store(spare, _IM, b)
        return
    for i in range(0, size, 2 * WIDTH):
        a, b, c, d = _envelopes(terms, steady, load(spare, _U + i), load(spare, _U + i + WIDTH))
        store(spare, _RE + i, a)
        store(spare, _IM + i, b)
        store(spare, _RE + i + WIDTH, c)
        store(spare, _IM + i + WIDTH, d)


@inlined
def _add_wave(cosine: Any, sine: Any, cycles: float, terms: Reals, size: int, spare: Reals) -> None:
    """The cosine has one term more than the sine, and that has at least as many as an envelope."""
    ahead, last = load(spare, _W) * cycles, len(sine) - 1
    ahead = ahead - nearest(ahead)
    for i in range(0, size, WIDTH):
        turns, ahead, u = ahead, load(spare, _W + i + WIDTH) * cycles, load(spare, _U + i)
        q, ahead = turns * turns, ahead - nearest(ahead)
        cos, sin = q * cosine[last + 1] + cosine[last], spread(sine[last])
        for n in range(last - 1, ORDERS - 2, -1):
            cos, sin = cos * q + cosine[n], sin * q + sine[n]
        a, b = spread(terms[2 * ORDERS - 2]), spread(terms[2 * ORDERS - 1])
        for n in range(ORDERS - 2, -1, -1):
            cos, sin = cos * q + cosine[n], sin * q + sine[n]
            a, b = a * u + terms[at(2 * n)], b * u + terms[at(2 * n + 1)]
        sin = sin * turns
        store(spare, _RE + i, load(spare, _RE + i) + a * cos - b * sin)
        store(spare, _IM + i, load(spare, _IM + i) + b * cos + a * sin)


@helper
def add_powers(
    x: Reals, scale: float, end: int, frame: Pair, count: int, work: Scratch, finish: Pair, out: Complexes
) -> None:
    """Write the sum at w = scale·x[:end], and perhaps nonsense in the next few entries.

    `frame` is the (centre, scale) of ln w; `finish` is a term to add and a sign for the imaginary part.
    """
    steady, spare = work.delays[0] == 0, work.spare
    for first in range(0, end, PIECE):
        size = min(PIECE, end - first)
        if work.fine:
            _place(FINE_LOG, x[first:], scale, size, frame, spare)
        else:
            _place(LOG, x[first:], scale, size, frame, spare)
        _start(work.terms, steady, size, spare)
        for j in range(int(steady), count):
            cycles, terms = work.delays[at(j)] * (1 / TURN), work.terms[at(2 * ORDERS * j) :]
            if work.fine:
                _add_wave(FINE_COS, FINE_SIN, cycles, terms, size, spare)
            else:
                _add_wave(COS, SIN, cycles, terms, size, spare)
        whole = min(size, len(x) - first - (WIDTH - 1))
        for i in range(0, whole, WIDTH):
            store_pairs(out, first + i, load(spare, _RE + i) + finish[0], load(spare, _IM + i) * finish[1])
        for i in range((max(whole, 0) + WIDTH - 1) & -WIDTH, size):
            out[at(first + i)] = complex(spare[at(_RE + i)] + finish[0], spare[at(_IM + i)] * finish[1])


@inlined
def add_up(
    x: Reals, scale: float, end: int, frame: Pair, count: int, work: Scratch, finish: Pair, out: Complexes
) -> None:
    """`add_powers` for a leaf's Chebyshev terms, which it spoils."""
    to_powers(count, work)
    add_powers(x, scale, end, frame, count, work, finish, out)


@inlined
def count_below(x: Reals, scale: float, limit: float) -> int:
    """How many of the ascending w = scale·x are under the limit."""
    low, size = 0, len(x)
    while size > 1:
        half = size >> 1
        low += half * (x[at(low + half - 1)] * scale < limit)
        size -= half
    return low + (size > 0 and x[at(low)] * scale < limit)
