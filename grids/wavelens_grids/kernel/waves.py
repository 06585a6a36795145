"""Σ_j exp(i w τ_j) A_j(ln w) over the frequencies of one leaf, eight at a time."""

from typing import Any

from wavelens_grids.format.layout import ORDERS
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.kernel.elementary import TURN, cos_sin, log
from wavelens_grids.kernel.jit import helper, inlined
from wavelens_grids.kernel.lanes import WIDTH, load, nearest, spread, store, store_pairs
from wavelens_grids.kernel.leaf import Scratch, at

Pair = tuple[float, float]


@inlined
def _chebyshev(u: Any) -> Any:
    """T_1 to T_7, by the doubling rules: a short chain of dependent steps."""
    twice = u + u
    t2 = twice * u - 1.0
    t3 = twice * t2 - u
    double2, double3 = t2 + t2, t3 + t3
    t4 = double2 * t2 - 1.0
    return u, t2, t3, t4, double2 * t3 - u, double3 * t3 - 1.0, double3 * t4 - u


@inlined
def _envelope(terms: Reals, start: int, t: Any) -> Any:
    total = t[0] * terms[at(start + 2)] + terms[at(start)]
    for n in range(2, ORDERS):
        total = total + t[n - 1] * terms[at(start + 2 * n)]
    return total


@inlined
def _block(w: Any, frame: Pair, count: int, work: Scratch) -> tuple[Any, Any]:
    t = _chebyshev((log(w) - frame[0]) * frame[1])
    re, im = spread(0.0), spread(0.0)
    for j in range(count):
        a, b = _envelope(work.terms, 2 * ORDERS * j, t), _envelope(work.terms, 2 * ORDERS * j + 1, t)
        if work.delays[j] == 0:
            re, im = re + a, im + b
        else:
            turns = w * (work.delays[j] * (1 / TURN))
            cos, sin = cos_sin(turns - nearest(turns))
            re, im = re + a * cos - b * sin, im + a * sin + b * cos
    return re, im


@helper
def add_up(
    x: Reals, scale: float, end: int, frame: Pair, count: int, work: Scratch, finish: Pair, out: Complexes
) -> None:
    """Write the sum at w = scale·x[:end], and perhaps nonsense in the next few entries.

    `frame` is the (centre, scale) of ln w; `finish` is a term to add and a sign for the imaginary part.
    """
    for i in range(0, end, WIDTH):
        room = len(x) - i
        if room >= WIDTH:
            w = load(x, i)
        else:
            for k in range(WIDTH):
                work.spare[k] = x[i + min(k, room - 1)]
            w = load(work.spare, 0)
        re, im = _block(w * scale, frame, count, work)
        re, im = re + finish[0], im * finish[1]
        if room >= WIDTH:
            store_pairs(out, i, re, im)
        else:
            store(work.spare, 0, re)
            store(work.spare, WIDTH, im)
            for k in range(room):
                out[i + k] = complex(work.spare[k], work.spare[WIDTH + k])


@inlined
def count_below(x: Reals, scale: float, limit: float) -> int:
    """How many of the ascending w = scale·x are under the limit."""
    low, size = 0, len(x)
    while size > 1:
        half = size >> 1
        low += half * (x[at(low + half - 1)] * scale < limit)
        size -= half
    return low + (size > 0 and x[at(low)] * scale < limit)
