"""F at many frequencies from the boxes, an octave of w at a time.

Boxes of like delay τ form a group. Within the octave its sum is exp(iwτ) times a polynomial, which is found
from 16 values. So a frequency costs a few waves, however uneven the grid.

A field of stars has thousands of groups. In half of a band they merge in pairs, so the band is halved until
it holds few frequencies. That is the butterfly form of a non-uniform FFT.

The groups also bound the echoes. `heard` has a row for each octave from the top, and its last row takes all
the lower ones. A row holds an amplitude, and the earliest and the latest τ of any group that is louder.
"""

import math
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.kernel.elementary import TURN, exp, fine_cos_sin, fraction
from wavelens_grids.kernel.jit import allocating, helper, inlined
from wavelens_grids.kernel.leaf import at
from wavelens_grids.kernel.simd import WIDTH, load, nearest, spread, store, store_pairs
from wavelens_grids.kernel.surface.boxes import SERIES, TERMS, Boxes, merge, unpack, with_room
from wavelens_grids.kernel.surface.points import Settings
from wavelens_grids.kernel.waves import count_below

_NODES = chebyshev.chebpts1(TERMS)
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_NODES, TERMS - 1)).T.ravel()
_TO_POWERS = np.ravel(
    [np.pad(chebyshev.cheb2poly(row[: k + 1]), (0, TERMS - k - 1)) for k, row in enumerate(np.eye(TERMS))]
)
_FACTORIALS = np.array([1 / math.factorial(k) for k in range(TERMS)])
# A group's row: τ/2π, its phase in the band's middle in turns, the range that τ could have had, and each
# channel's series.
_DELAY, _TURNS, _EARLY, _LATE, _HEAD = 0, 1, 2, 3, WIDTH
LOUDNESS, EARLIEST, LATEST = range(3)
# A band with more groups and more frequencies than these is halved.
_FEW_GROUPS, _FEW_FREQUENCIES = 32, 384


@inlined
def _polynomial(series: Reals, start: int, t: Reals) -> tuple[Reals, Reals]:
    """The even and the odd powers are summed apart, so that the processor need not wait for each step."""
    a, b = spread(series[at(start + TERMS - 2)]), spread(series[at(start + TERMS - 1)])
    c, d, square = spread(series[at(start + SERIES - 2)]), spread(series[at(start + SERIES - 1)]), t * t
    for k in range(TERMS - 4, -1, -2):
        a, b = a * square + series[at(start + k)], b * square + series[at(start + k + 1)]
        c, d = c * square + series[at(start + TERMS + k)], d * square + series[at(start + TERMS + k + 1)]
    return a + b * t, c + d * t


@inlined
def _doubled(side: float, level: int) -> float:
    """A shift by all of a high level would overflow."""
    return side * (1 << min(level, 62)) * (1 << min(max(level - 62, 0), 62))


@inlined
def _along_w(series: Reals, rate: complex) -> None:
    """In a gradient, ∂F/∂w takes the place of F: from P(x) to exp(−rate·x)·d/dx of x·exp(rate·x)·P(x)."""
    for k in range(TERMS - 1, 0, -1):
        lower = rate * complex(series[k - 1], series[TERMS + k - 1])
        series[k], series[TERMS + k] = (
            (k + 1) * series[k] + lower.real,
            (k + 1) * series[TERMS + k] + lower.imag,
        )


@helper
def _sample(boxes: Boxes, box: int, side: float, tau: float, top: float, group: Reals, work: Reals) -> None:
    """Add a box's sum times exp(−iwτ) to the group's values at the octave's Chebyshev points."""
    level, column, row = unpack(boxes.keys[box])
    side, size = _doubled(side, level), boxes.channels * SERIES
    for k in range(0, size, WIDTH):
        store(work, k, load(boxes.moments, box * size + k) * load(_FACTORIALS, k % TERMS))
    if boxes.channels > 1:
        _along_w(work, complex(-row - 0.5, column + 0.5))
    for half in range(0, TERMS, WIDTH):
        w = (load(_NODES, half) + 3.0) * (top / 4)
        turns, damping = w * (((column + 0.5) * side - tau) / TURN), exp(w * (-(row + 0.5) * side))
        cos, sin = fine_cos_sin(turns - nearest(turns))
        cos, sin = cos * damping, sin * damping
        for channel in range(0, size, SERIES):
            re, im = _polynomial(work, channel, w * side)
            place = _HEAD + channel + half
            store(group, place, load(group, place) + re * cos - im * sin)
            store(group, place + TERMS, load(group, place + TERMS) + re * sin + im * cos)


@inlined
def _transform(matrix: Reals, values: Reals, start: int) -> None:
    low, high = spread(0.0), spread(0.0)
    for j in range(TERMS):
        value = values[at(start + j)]
        low, high = low + value * load(matrix, j * TERMS), high + value * load(matrix, j * TERMS + WIDTH)
    store(values, start, low)
    store(values, start + WIDTH, high)


@helper
def _to_powers(group: Reals, middle: float) -> None:
    """From values to powers of the place in the band."""
    group[_TURNS] = fraction(middle, group[_DELAY])
    # Done as one matrix, this would lose five digits.
    for part in range(_HEAD, len(group), TERMS):
        _transform(_TO_CHEBYSHEV, group, part)
        _transform(_TO_POWERS, group, part)


@helper
def _finish(group: Reals, channels: int, top: float) -> None:
    """F has the factor w/(2πi), and ∂F/∂p another iw."""
    for channel in range(channels):
        start = _HEAD + channel * SERIES
        for half in range(start, start + TERMS, WIDTH):
            w, re, im = (
                (load(_NODES, half - start) + 3.0) * (top / 4),
                load(group, half),
                load(group, half + TERMS),
            )
            factor = (w * w if channel else w if channels == 1 else spread(1.0)) * (1 / TURN)
            store(group, half, (re if channel else im) * factor)
            store(group, half + TERMS, (im if channel else 0.0 - re) * factor)
    _to_powers(group, 0.75 * top)


@inlined
def _listen(group: Reals, top: float, reach: float, heard: Reals) -> None:
    """From a group's values, before they are finished."""
    power = 0.0
    for k in range(_HEAD, _HEAD + TERMS):
        power = max(power, group[k] ** 2 + group[k + TERMS] ** 2)
    if power * (top / TURN) ** 2 > heard[LOUDNESS] ** 2:
        heard[EARLIEST] = min(heard[EARLIEST], group[_EARLY] - reach)
        heard[LATEST] = max(heard[LATEST], group[_LATE] + reach)


@allocating
def _groups(
    boxes: Boxes, octave: int, side: float, top: float, settings: Settings, work: Reals, heard: Reals
) -> Reals:
    """As few as can hold the boxes that are alive in this octave: each box allows a range of τ."""
    count, alive, half = 0, np.empty(boxes.used[0], np.int64), top / 4
    early, late = np.empty(len(alive)), np.empty(len(alive))
    for box in range(len(alive)):
        level, column, row = unpack(boxes.keys[box])
        own = _doubled(side, level)
        damping = row * own * top / 2
        if level < octave or damping > settings.depth:
            continue
        reach = (settings.reach * math.exp(damping / TERMS) / half) ** 2 - (row * own) ** 2
        reach = max(math.sqrt(max(reach, 0.0)) - own / 2, 0.0)
        alive[count], early[count], late[count] = (
            box,
            (column + 0.5) * own - reach,
            (column + 0.5) * own + reach,
        )
        count += 1
    order, delays, number = np.argsort(late[:count]), np.empty(count), 0
    for i in order:
        if number == 0 or early[i] > delays[number - 1]:
            delays[number], number = late[i], number + 1
    groups, g = np.zeros((number + 1, _HEAD + boxes.channels * SERIES)), 0
    for i in order:
        g += early[i] > delays[g]
        _sample(boxes, alive[i], side, delays[g], top, groups[g], work)
    for g in range(number):
        groups[g, _DELAY], groups[g, _EARLY], groups[g, _LATE] = delays[g] / TURN, delays[g], delays[g]
        _listen(groups[g], top, settings.reach / half, heard)
        _finish(groups[g], boxes.channels, top)
    return groups[:number]


@helper
def _resample(group: Reals, middle: float, half: float, place: float, merged: Reals) -> None:
    """Add a group's values in half of its band, which is at `place` in the whole, to another's."""
    for first in range(0, TERMS, WIDTH):
        nodes = load(_NODES, first)
        turns = (nodes * half + middle) * (group[_DELAY] - merged[_DELAY])
        cos, sin = fine_cos_sin(turns - nearest(turns))
        for channel in range(_HEAD, len(group), SERIES):
            (re, im), k = _polynomial(group, channel, nodes * 0.5 + place), channel + first
            store(merged, k, load(merged, k) + re * cos - im * sin)
            store(merged, k + TERMS, load(merged, k + TERMS) + re * sin + im * cos)


@allocating
def _halved(groups: Reals, middle: float, half: float, place: float, reach: float) -> Reals:
    """The groups of one half of a band. A box may lie twice as far from their delay."""
    merged, room, count, first = np.zeros(groups.shape), reach / (2 * half), 0, 0
    while first < len(groups):
        early, late, last = groups[first, _EARLY] - room, groups[first, _LATE] + room, first + 1
        while last < len(groups) and groups[last, _EARLY] - room <= late:
            early, late = max(early, groups[last, _EARLY] - room), min(late, groups[last, _LATE] + room)
            last += 1
        own = merged[count]
        own[_DELAY], own[_EARLY], own[_LATE] = (early + late) / (2 * TURN), early, late
        for g in range(first, last):
            _resample(groups[g], middle, half, place, own)
        _to_powers(own, middle)
        count, first = count + 1, last
    return merged[:count]


@helper
def _write(
    groups: Reals, x: Reals, scale: float, band: Any, sign: float, work: Reals, out: Complexes
) -> None:
    (middle, half, start, end), channels = band, len(out)
    x = x[start:end]
    for i in range(0, len(x), WIDTH):
        room = len(x) - i
        for k in range(WIDTH if room < WIDTH else 0):
            work[k] = x[i + min(k, room - 1)]
        offset = (load(x, i) if room >= WIDTH else load(work, 0)) * scale - middle
        t = offset * (1 / half)
        for k in range(0, 2 * WIDTH * channels, WIDTH):
            store(work, k, spread(0.0))
        for g in range(len(groups)):
            group = groups[g]
            turns = offset * group[_DELAY] + group[_TURNS]
            cos, sin = fine_cos_sin(turns - nearest(turns))
            for channel in range(channels):
                (re, im), k = _polynomial(group, _HEAD + channel * SERIES, t), 2 * WIDTH * channel
                store(work, k, load(work, k) + re * cos - im * sin)
                store(work, k + WIDTH, load(work, k + WIDTH) + re * sin + im * cos)
        for channel in range(channels):
            k = 2 * WIDTH * channel
            if room >= WIDTH:
                store_pairs(out[channel], start + i, load(work, k), load(work, k + WIDTH) * sign)
            for j in range(room if room < WIDTH else 0):
                out[channel, start + i + j] = complex(work[k + j], work[k + WIDTH + j] * sign)


@allocating
def _write_halves(
    groups: Reals,
    x: Reals,
    scale: float,
    band: Any,
    sign: float,
    settings: Settings,
    work: Reals,
    out: Complexes,
) -> int:
    """A band is its middle, its half-width, and where its frequencies start and end."""
    waiting, waves = [(groups, band)], 0
    while waiting:
        groups, band = waiting.pop()
        middle, half, start, end = band
        if len(groups) <= _FEW_GROUPS or end - start <= _FEW_FREQUENCIES or half < 1e-9 * middle:
            _write(groups, x, scale, band, sign, work, out)
            waves += len(groups) * (end - start)
            continue
        between = start + count_below(x[start:end], scale, middle)
        for place, first, last in ((-0.5, start, between), (0.5, between, end)):
            own = middle + place * half, half / 2, first, last
            if first < last:
                waiting.append((_halved(groups, own[0], own[1], place, settings.reach), own))
    return waves


@allocating
def add_up(
    boxes: Boxes,
    x: Reals,
    start: int,
    scale: float,
    sign: float,
    settings: Settings,
    out: Complexes,
    heard: Reals,
) -> int:
    """Fill each channel's row of `out` at w = scale·x[start:], which ascend. Returns a count of waves."""
    top, end, octave, waves = x[-1] * scale, len(x), 0, 0
    side, work = settings.side / top, np.empty(boxes.channels * SERIES)
    while True:
        first = start + count_below(x[start:end], scale, top / 2)
        if first < end:
            groups = _groups(boxes, octave, side, top, settings, work, heard[min(octave, len(heard) - 1)])
            waves += _write_halves(
                groups, x, scale, (0.75 * top, top / 4, first, end), sign, settings, work, out
            )
        if first == start:
            return waves
        boxes = with_room(boxes, boxes.used[0])
        merge(boxes, octave)
        top, end, octave = top / 2, first, octave + 1
