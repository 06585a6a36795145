"""Σ_j exp(i w τ_j) A_j(ln w) over the frequencies of one leaf, eight at a time."""

from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from wavelens_grids.format.layout import ORDERS
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.kernel.elementary import TURN, cos_sin, log
from wavelens_grids.kernel.jit import helper, inlined
from wavelens_grids.kernel.lanes import WIDTH, load, nearest, spread, store, store_pairs
from wavelens_grids.kernel.leaf import Scratch, at

Pair = tuple[float, float]

_POWERS = np.array([np.pad(chebyshev.cheb2poly([0] * n + [1]), (0, ORDERS - 1 - n)) for n in range(ORDERS)])


@inlined
def to_powers(count: int, work: Scratch) -> None:
    """From Chebyshev terms to powers, whose sum keeps few enough values alive to stay in registers."""
    for part in range(2 * count):
        start = 2 * ORDERS * (part >> 1) + (part & 1)
        for n in range(ORDERS):
            total = 0.0
            for k in range(n, ORDERS, 2):
                total += _POWERS[k, n] * work.terms[at(start + 2 * k)]
            work.terms[at(start + 2 * n)] = total


@inlined
def _envelope(terms: Reals, start: int, u: Any) -> Any:
    total = u * terms[at(start + 2 * (ORDERS - 1))] + terms[at(start + 2 * (ORDERS - 2))]
    for n in range(ORDERS - 3, -1, -1):
        total = total * u + terms[at(start + 2 * n)]
    return total


@inlined
def _block(w: Any, u: Any, count: int, work: Scratch) -> tuple[Any, Any]:
    re, im = spread(0.0), spread(0.0)
    for j in range(count):
        a, b = _envelope(work.terms, 2 * ORDERS * j, u), _envelope(work.terms, 2 * ORDERS * j + 1, u)
        if work.delays[j] == 0:
            re, im = re + a, im + b
        else:
            turns = w * (work.delays[j] * (1 / TURN))
            cos, sin = cos_sin(turns - nearest(turns))
            re, im = re + a * cos - b * sin, im + a * sin + b * cos
    return re, im


@inlined
def _frequencies(x: Reals, i: int, work: Scratch) -> Any:
    if len(x) - i >= WIDTH:
        return load(x, i)
    for k in range(WIDTH):
        work.spare[k] = x[min(i + k, len(x) - 1)]
    return load(work.spare, 0)


@helper
def add_powers(
    x: Reals, scale: float, end: int, frame: Pair, count: int, work: Scratch, finish: Pair, out: Complexes
) -> None:
    """Write the sum at w = scale·x[:end], and perhaps nonsense in the next few entries.

    `frame` is the (centre, scale) of ln w; `finish` is a term to add and a sign for the imaginary part.
    """
    # The logarithm runs one block ahead, so that nothing waits for its long chain of steps.
    ahead = _frequencies(x, 0, work) * scale
    next_u = (log(ahead) - frame[0]) * frame[1]
    for i in range(0, end, WIDTH):
        room, w, u = len(x) - i, ahead, next_u
        if i + WIDTH < end:
            ahead = _frequencies(x, i + WIDTH, work) * scale
            next_u = (log(ahead) - frame[0]) * frame[1]
        re, im = _block(w, u, count, work)
        re, im = re + finish[0], im * finish[1]
        if room >= WIDTH:
            store_pairs(out, i, re, im)
        else:
            store(work.spare, 0, re)
            store(work.spare, WIDTH, im)
            for k in range(room):
                out[i + k] = complex(work.spare[k], work.spare[WIDTH + k])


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
