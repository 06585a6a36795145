"""G(w)·Σ c·exp(iwΨ) at many frequencies, for little more than the cost of a few waves.

On one segment of w, panels of like delay form a group. Its sum is exp(iwτ) times a short Taylor series.
"""

import math
from typing import Any

import numpy as np

from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.kernel.elementary import TURN, cos_sin, exp, fma, fraction
from wavelens_grids.kernel.embedded import path
from wavelens_grids.kernel.embedded.path import Constants
from wavelens_grids.kernel.embedded.prefactor import EDGES, TERMS
from wavelens_grids.kernel.jit import helper, inlined
from wavelens_grids.kernel.leaf import at
from wavelens_grids.kernel.simd import WIDTH, load, nearest, spread, store, store_pairs
from wavelens_grids.kernel.waves import count_below

_MOST_GROUPS = 128
# A group's row: the range of its centre in Ψ, its τ/2π in two parts, its phase in turns, and its series.
_LOW, _HIGH, _DELAY, _REST, _TURNS, _SERIES = range(6)
_ROW = _SERIES + 2 * TERMS
_MOMENTS = _MOST_GROUPS * _ROW
_MEMBERS = _MOMENTS + 2 * TERMS * WIDTH
WORK = _MEMBERS + path.MOST_PANELS
_TURN_REST = -math.sin(TURN)
_TAYLOR = np.array([1j**k / math.factorial(k) for k in range(TERMS)])


@helper
def _gather(panels: Reals, low: float, half: float, constants: Constants, work: Reals) -> int:
    """Put each live panel into the first group whose series can hold it. Returns −1 if there are too many."""
    groups = 0
    for n in range(len(panels)):
        row, work[_MEMBERS + n] = panels[n], -1
        if row[path.LEAST] * low >= constants.depth:
            continue
        reach = constants.reach * math.exp(low * row[path.LEAST] / TERMS) / half - row[path.RADIUS]
        reach = math.sqrt(max(max(reach, 0.0) ** 2 - row[path.CENTRE_IM] ** 2, 0.0))
        early, late, g = row[path.CENTRE_RE] - reach, row[path.CENTRE_RE] + reach, 0
        while g < groups and (early > work[g * _ROW + _HIGH] or late < work[g * _ROW + _LOW]):
            g += 1
        if g == _MOST_GROUPS:
            return -1
        if g < groups:
            early, late = max(early, work[g * _ROW + _LOW]), min(late, work[g * _ROW + _HIGH])
        work[g * _ROW + _LOW], work[g * _ROW + _HIGH], work[_MEMBERS + n] = early, late, g
        groups = max(groups, g + 1)
    return groups


@helper
def _moments(panels: Reals, g: int, tail: int, centre: float, w: float, half: float, work: Reals) -> bool:
    """Σ c·exp(iw(Ψ − centre))·(half·(Ψ − centre))^k, lane by lane. False if there is no such panel."""
    found = False
    for n in range(len(panels)):
        row = panels[n]
        if work[_MEMBERS + n] != g or row[path.TAIL] != tail:
            continue
        x, y = load(row, path.RE) - centre, load(row, path.IM)
        turns, damping = x * (w / TURN), exp(y * -w)
        cos, sin = cos_sin(turns - nearest(turns))
        a, b = load(row, path.WEIGHT_RE) * damping, load(row, path.WEIGHT_IM) * damping
        re, im, x, y = a * cos - b * sin, a * sin + b * cos, x * half, y * half
        for k in range(_MOMENTS, _MEMBERS, 2 * WIDTH):
            store(work, k, load(work, k) + re if found else re)
            store(work, k + WIDTH, load(work, k + WIDTH) + im if found else im)
            re, im = re * x - im * y, re * y + im * x
        found = True
    return found


@helper
def _add_product(factor: Complexes, work: Reals, start: int) -> None:
    for k in range(TERMS):
        re, im = 0.0, 0.0
        for n in range(_MOMENTS + 2 * WIDTH * k, _MOMENTS + 2 * WIDTH * k + WIDTH):
            re, im = re + work[at(n)], im + work[at(n + WIDTH)]
        term = complex(re, im) * _TAYLOR[k]
        for j in range(TERMS - k):
            product = term * factor[at(j)]
            work[at(start + 2 * (k + j))] += product.real
            work[at(start + 2 * (k + j) + 1)] += product.imag


@inlined
def _block(offset: Any, half: float, groups: int, work: Reals) -> tuple[Any, Any]:
    t, re, im = offset * (1 / half), spread(0.0), spread(0.0)
    for g in range(0, groups * _ROW, _ROW):
        a, b = spread(work[at(g + _ROW - 2)]), spread(work[at(g + _ROW - 1)])
        for k in range(_ROW - 4, _SERIES - 1, -2):
            a, b = a * t + work[at(g + k)], b * t + work[at(g + k + 1)]
        turns = offset * work[at(g + _DELAY)] + (offset * work[at(g + _REST)] + work[at(g + _TURNS)])
        cos, sin = cos_sin(turns - nearest(turns))
        re, im = re + a * cos - b * sin, im + a * sin + b * cos
    return re, im


@helper
def _write(
    x: Reals, scale: float, w: float, half: float, groups: int, sign: float, work: Reals, out: Complexes
) -> None:
    for i in range(0, len(x), WIDTH):
        room = len(x) - i
        for k in range(WIDTH if room < WIDTH else 0):
            work[_MOMENTS + k] = x[i + min(k, room - 1)]
        re, im = _block(
            (load(x, i) if room >= WIDTH else load(work, _MOMENTS)) * scale - w, half, groups, work
        )
        if room >= WIDTH:
            store_pairs(out, i, re, im * sign)
            continue
        store(work, _MOMENTS, re)
        store(work, _MOMENTS + WIDTH, im * sign)
        for k in range(room):
            out[i + k] = complex(work[_MOMENTS + k], work[_MOMENTS + WIDTH + k])


@inlined
def _in_turns(late: float, first: tuple[float, float]) -> tuple[float, float]:
    """(late − first)/2π, and what its rounding loses: w·τ reaches 5e10."""
    early, tau = first[0], late - first[0]
    back = tau - late
    cycles, lost = tau / TURN, (late - (tau - back)) - (early + back) - first[1]
    return cycles, (fma(-cycles, TURN, tau) - cycles * _TURN_REST + lost) / TURN


@inlined
def segment_of(w: float) -> int:
    below = count_below(EDGES, 1.0, w)
    return below - (EDGES[below] > w)


@helper
def add_up(
    panels: Reals,
    first: tuple[float, float],
    factors: Complexes,
    constants: Constants,
    x: Reals,
    scale: float,
    sign: float,
    work: Reals,
    out: Complexes,
) -> bool:
    """At the ascending w = scale·x of the panels' band. `first` is Ψ of the earliest image, in two parts."""
    i = 0
    while i < len(x):
        segment = segment_of(x[i] * scale)
        low, high = EDGES[segment], EDGES[segment + 1]
        w, half = (low + high) / 2, (high - low) / 2
        groups = _gather(panels, low, half, constants, work)
        if groups < 0:
            return False
        for g in range(groups):
            start = g * _ROW
            centre = (work[start + _LOW] + work[start + _HIGH]) / 2
            for k in range(start + _SERIES, start + _ROW):
                work[k] = 0
            for tail in range(2):
                if _moments(panels, g, tail, centre, w, half, work):
                    _add_product(factors[segment, tail], work, start + _SERIES)
            cycles, rest = _in_turns(centre, first)
            work[start + _DELAY], work[start + _REST] = cycles, rest
            work[start + _TURNS] = fraction(w, cycles) + w * rest
        end = i + count_below(x[i:], scale, high)
        _write(x[i:end], scale, w, half, groups, sign, work, out[i:])
        i = end
    return True
