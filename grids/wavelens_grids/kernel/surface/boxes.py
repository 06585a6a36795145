"""Σ c·exp(iwφ) in few terms: the nodes are gathered in squares of the complex φ plane.

A box keeps the moments Σ c·(i(φ − centre)/side)^k. Sides double as Im φ grows, since a node that is damped
matters only at lower w. A channel is one set of weights c: F has one, and a gradient has more.
"""

import math
from typing import NamedTuple

import numpy as np

from wavelens_grids.interface.arrays import Array, Reals
from wavelens_grids.kernel.jit import allocating, helper, inlined
from wavelens_grids.kernel.leaf import at
from wavelens_grids.kernel.simd import WIDTH, load, nearest, split, spread, store
from wavelens_grids.kernel.simd_select import any_below, columns, if_below, magnitude
from wavelens_grids.kernel.surface.functions import most
from wavelens_grids.kernel.surface.points import IM, RE, ROW, WEIGHT

TERMS = 2 * WIDTH
# The real parts of a channel's moments, then the imaginary parts.
SERIES = 2 * TERMS
# A key is (column·_LEVELS + level)·_ROWS + row + _ROWS/2.
_LEVELS, _ROWS = 128, 32
_SCATTER = 0x1E3779B97F4A7C15
# For eight nodes: their keys but for the column, their powers 0 to 7 by power and then by node, their eighth
# powers, and their columns. A float has too few digits for a whole key.
_POWERS, _BY_NODE, _EIGHTH, _COLUMN = WIDTH, 17 * WIDTH, 33 * WIDTH, 35 * WIDTH
SCRATCH = _COLUMN + WIDTH
_MOST_COLUMN = 2.0**50
_FIRST = tuple(range(0, WIDTH * WIDTH, WIDTH))


def _shifts() -> Reals:
    """For each quarter of a box: what each of its own moments adds to those of the whole."""
    k, j = np.arange(TERMS), np.arange(TERMS)[:, None]
    choose = np.vectorize(math.comb)(k, j) * 0.5**j
    quarters = [choose * (0.25j * complex(x, y)) ** np.maximum(k - j, 0) for y in (-1, 1) for x in (-1, 1)]
    return np.concatenate([np.real(quarters), np.imag(quarters)], axis=2).ravel()


_SHIFTS = _shifts()


class Boxes(NamedTuple):
    """`slots` is a hash table of the boxes' numbers. `used` holds how many boxes there are."""

    moments: Reals
    keys: Array
    slots: Array
    used: Array
    channels: int


@allocating
def empty_boxes(capacity: int, channels: int) -> Boxes:
    """`capacity` is a power of two."""
    moments, slots = np.empty(capacity * channels * SERIES), np.full(2 * capacity, -1, np.int32)
    return Boxes(moments, np.empty(capacity, np.int64), slots, np.zeros(1, np.int64), channels)


@inlined
def _find(boxes: Boxes, key: int) -> int:
    """Where the moments of this box start. A new one is empty."""
    mask, size = len(boxes.slots) - 1, boxes.channels * SERIES
    slot = (key * _SCATTER >> 40) & mask
    while True:
        known = boxes.slots[at(slot)]
        if known < 0:
            break
        if boxes.keys[at(known)] == key:
            return known * size
        slot = (slot + 1) & mask
    box = boxes.used[0]
    boxes.slots[slot], boxes.keys[box], boxes.used[0] = box, key, box + 1
    for k in range(box * size, (box + 1) * size, WIDTH):
        store(boxes.moments, k, spread(0.0))
    return box * size


@allocating
def with_room(boxes: Boxes, more: int) -> Boxes:
    count, capacity = boxes.used[0], len(boxes.keys)
    if count + more <= capacity:
        return boxes
    while capacity < count + more:
        capacity *= 2
    larger = empty_boxes(capacity, boxes.channels)
    for box in range(count):
        _find(larger, boxes.keys[box])
    for k in range(count * boxes.channels * SERIES):
        larger.moments[k] = boxes.moments[k]
    return larger


@inlined
def unpack(key: int) -> tuple[int, int, int]:
    """The level, the column and the row."""
    return key // _ROWS % _LEVELS, key // (_ROWS * _LEVELS), key % _ROWS - _ROWS // 2


@inlined
def _add(moments: Reals, start: int, a: float, b: float, re: Reals, im: Reals) -> None:
    store(moments, start, load(moments, start) + (a * re - b * im))
    store(moments, start + TERMS, load(moments, start + TERMS) + (a * im + b * re))


@helper
def gather(points: Reals, count: int, side: float, rows: float, boxes: Boxes, scratch: Reals) -> bool:
    """Add nodes to their boxes. False if one is not finite, or lies where no box can hold it."""
    moments, total, lowest = boxes.moments, spread(0.0), -_ROWS / 2
    for i in range(0, count, WIDTH):
        x, y = load(points, RE + i) * (1 / side), load(points, IM + i) * (1 / side)
        height = most(y * (math.sqrt(0.5) / rows), 1.0)
        mantissa, level = split(height)
        x, y = x * (mantissa / height), y * (mantissa / height)
        column, row = nearest(x - 0.5), nearest(y - 0.5)
        if any_below(row, lowest) or any_below(_MOST_COLUMN, magnitude(column)):
            return False
        store(scratch, 0, level * _ROWS + (row - lowest))
        store(scratch, _COLUMN, column)
        a, b, re, im = row + 0.5 - y, x - column - 0.5, spread(1.0), spread(0.0)
        total = total + a * b
        # Two chains, of the even and of the odd powers, are quicker than one.
        u, v = a * a - b * b, 2.0 * a * b
        for k in range(0, WIDTH, 2):
            store(scratch, _POWERS + k * WIDTH, re)
            store(scratch, _POWERS + (WIDTH + k) * WIDTH, im)
            store(scratch, _POWERS + (k + 1) * WIDTH, a)
            store(scratch, _POWERS + (WIDTH + k + 1) * WIDTH, b)
            re, im, a, b = re * u - im * v, re * v + im * u, a * u - b * v, a * v + b * u
        store(scratch, _EIGHTH, re)
        store(scratch, _EIGHTH + WIDTH, im)
        for part in range(2):
            turned = columns(scratch, _FIRST, _POWERS + part * WIDTH * WIDTH)
            for k in range(WIDTH):
                store(scratch, _BY_NODE + (2 * k + part) * WIDTH, turned[k])
        for k in range(min(WIDTH, count - i)):
            start = _find(boxes, int(scratch[_COLUMN + k]) * (_LEVELS * _ROWS) + int(scratch[k]))
            re, im = load(scratch, _BY_NODE + 2 * k * WIDTH), load(scratch, _BY_NODE + (2 * k + 1) * WIDTH)
            r, s = scratch[_EIGHTH + k], scratch[_EIGHTH + WIDTH + k]
            for channel in range(boxes.channels):
                place = WEIGHT + 2 * ROW * channel + i + k
                p, q = points[at(place)], points[at(place + ROW)]
                _add(moments, start + SERIES * channel, p, q, re, im)
                _add(moments, start + SERIES * channel + WIDTH, p * r - q * s, p * s + q * r, re, im)
    # NaN is not below anything.
    return not any_below(0.0, if_below(total, math.inf, 0.0, 1.0))


@helper
def merge(boxes: Boxes, level: int) -> None:
    """Add each box of this level to the one of the next that holds it, for w half as high."""
    moments, size = boxes.moments, boxes.channels * SERIES
    for box in range(boxes.used[0]):
        own, column, row = unpack(boxes.keys[box])
        if own != level:
            continue
        parent = _find(boxes, (column // 2 * _LEVELS + level + 1) * _ROWS + row // 2 + _ROWS // 2)
        shifts = (2 * (row % 2) + column % 2) * TERMS * SERIES
        for channel in range(0, size, SERIES):
            for half in range(0, TERMS, WIDTH):
                re, im = (
                    load(moments, parent + channel + half),
                    load(moments, parent + channel + half + TERMS),
                )
                for j in range(half + WIDTH):
                    a, b = moments[box * size + channel + j], moments[box * size + channel + TERMS + j]
                    c, d = (
                        load(_SHIFTS, shifts + j * SERIES + half),
                        load(_SHIFTS, shifts + j * SERIES + half + TERMS),
                    )
                    re, im = re + (a * c - b * d), im + (a * d + b * c)
                store(moments, parent + channel + half, re)
                store(moments, parent + channel + half + TERMS, im)
