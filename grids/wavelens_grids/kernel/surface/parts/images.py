"""Every image of a sum of parts. Squares are quartered until a bound on ∇φ settles each."""

import math
from typing import Any

import numpy as np

from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.jit import allocating, entry, helper, inlined
from wavelens_grids.kernel.simd import WIDTH
from wavelens_grids.kernel.surface import points as buffer
from wavelens_grids.kernel.surface.parts.potential import channel_values, clearance, derivatives
from wavelens_grids.kernel.surface.parts.rows import A11, A12, A22, Parts
from wavelens_grids.kernel.surface.points import BATCH, RE, WEIGHT

# The columns of `survey`, and so of an image. ROOM is a distance here.
X1, X2, G1, G2, H11, H12, H22, VARYING, ROOM, _DOUBT = range(10)
# More squares than the first on one level lie along a ring, which Newton's method then follows.
_CROWD, _MOST_SQUARES, _STEPS = 150, 2000, 150
_NONE, _ONE, _UNKNOWN = range(3)
# Harnack's constant for a disc twice as wide as the distance is 3. The rest is a margin.
_HARNACK, _ROUNDING = 6.0, 1e-9
_TURNS = 2 * math.pi * (np.arange(16) + 0.3) / 16


@helper
def _place(places: Reals, start: int, points: Reals) -> int:
    count = min(BATCH, len(places) - start)
    for i in range((count + WIDTH - 1) // WIDTH * WIDTH):
        k = start + min(i, count - 1)
        points[buffer.X1 + i], points[buffer.X2 + i] = places[k, X1], places[k, X2]
    return count


@helper
def fill(lens: Parts, rows: Reals, points: Reals) -> None:
    """Complete rows that start with a real point. `points` is room to work in."""
    for start in range(0, len(rows), BATCH):
        count = _place(rows, start, points)
        clearance(lens, points, count)
        for i in range(count):
            rows[start + i, ROOM] = math.sqrt(points[buffer.ROOM + i])
        derivatives(lens, points, count)
        for i in range(count):
            row = rows[start + i]
            row[G1], row[G2], row[H11] = points[buffer.G1 + i], points[buffer.G2 + i], points[buffer.H11 + i]
            row[H12], row[H22] = points[buffer.H12 + i], points[buffer.H22 + i]
            row[VARYING] = points[buffer.VARYING + i]


@allocating
def new_rows(count: int) -> Reals:
    return np.empty((count, _DOUBT + 1))


@entry
def survey(lens: Parts, places: Reals) -> Reals:
    """A row for each real point."""
    rows = new_rows(len(places))
    for i in range(len(places)):
        rows[i, X1], rows[i, X2] = places[i, 0], places[i, 1]
    fill(lens, rows, np.empty(WEIGHT))
    return rows


@entry
def values(lens: Parts, places: Reals) -> Reals:
    """Each channel, at rows that start with a real point."""
    found, points = np.empty((len(lens.sheets), len(places))), np.zeros(buffer.ROOM)
    for start in range(0, len(places), BATCH):
        count = _place(places, start, points)
        for channel in range(len(found)):
            channel_values(lens, channel, points, count, np.int64(RE))
            for i in range(count):
                found[channel, start + i] = points[RE + i]
    return found


@inlined
def eigenvalues(a: float, b: float, c: float) -> tuple[float, float]:
    """Of a symmetric matrix, the lower first."""
    gap = math.sqrt((a - c) ** 2 / 4 + b * b)
    return (a + c) / 2 - gap, (a + c) / 2 + gap


@entry
def extent(lens: Parts, least: float, furthest: float) -> float:
    """A radius beyond which the sheet outweighs the parts, so that no image or critical curve lies there.

    `least` takes in their centres and rims, and circles are tried at least as far as `furthest`. It is
    infinite if the parts never fade.
    """
    a, b, c = lens.sheets[0, A11], lens.sheets[0, A12], lens.sheets[0, A22]
    low, high = eigenvalues(a, b, c)
    softest, rows, points = min(abs(low), abs(high)), new_rows(len(_TURNS)), np.empty(WEIGHT)
    image = math.hypot(lens.image1, lens.image2)
    radius, found = 1.2 * max(least, image, 1e-6), math.inf
    while radius < 1e12:
        for i in range(len(rows)):
            rows[i, X1], rows[i, X2] = radius * math.cos(_TURNS[i]), radius * math.sin(_TURNS[i])
        fill(lens, rows, points)
        clear = True
        for row in rows:
            d1, d2 = row[X1] - lens.image1, row[X2] - lens.image2
            pull = math.hypot(row[G1] - a * d1 - b * d2, row[G2] - b * d1 - c * d2)
            clear &= pull < 0.7 * softest * (radius - image) and row[VARYING] < 0.7 * softest
        found = min(found, radius) if clear else math.inf
        if clear and radius > furthest:
            return found
        radius *= 1.5
    return math.inf


@inlined
def _along_axes(row: Reals) -> tuple[float, float, float, float, float, float]:
    """The Hessian's stiffer axis, and along it and the softer one, the eigenvalues and ∇φ."""
    low, high = eigenvalues(row[H11], row[H12], row[H22])
    stiff, soft = (high, low) if abs(high) > abs(low) else (low, high)
    e1, e2 = row[H11] - soft, row[H12]
    if abs(e1) < abs(row[H22] - soft):
        e1, e2 = row[H12], row[H22] - soft
    size = math.sqrt(e1 * e1 + e2 * e2)
    e1, e2 = (e1 / size, e2 / size) if size else (1.0, 0.0)
    return e1, e2, stiff, soft, row[G1] * e1 + row[G2] * e2, row[G2] * e1 - row[G1] * e2


@inlined
def change(row: Reals, radius: float) -> float:
    """About the most that the Hessian can change within a radius, which is under half the room."""
    return 3 * row[VARYING] * radius * row[ROOM] / (row[ROOM] - radius) ** 2


@inlined
def _verdict(row: Reals, radius: float) -> int:
    if not 2 * radius < row[ROOM]:
        return _UNKNOWN
    (_, _, stiff, soft, first, second), slack = _along_axes(row), change(row, radius) / 2
    if abs(first) > (abs(stiff) + slack) * radius or abs(second) > (abs(soft) + slack) * radius:
        return _NONE
    return _ONE if 5 * slack < abs(soft) else _UNKNOWN


@inlined
def _step(lens: Parts, row: Reals, free: float, late: bool) -> bool:
    """Move by Newton's method, or return True at an image. A `free` point may go far, but in short steps."""
    e1, e2, stiff, soft, first, second = _along_axes(row)
    far, sheet = abs(row[X1]) + abs(row[X2]), lens.sheets[0]
    rounding = 1e-15 * (
        (abs(sheet[A11]) + abs(sheet[A12]) + abs(sheet[A22])) * (far + abs(lens.image1) + abs(lens.image2))
        + row[VARYING] * (far + min(row[ROOM], far))
    )
    length = min(row[ROOM], far + 1)
    row[_DOUBT] = max(10 * rounding / (abs(soft) + 1e-300), 1e-6 * length)
    if abs(first) + abs(second) <= rounding:
        return True
    along, across = -first / stiff, -second / soft
    if free:
        # Off a ring's floor, the softer eigenvalue says nothing of the way round it.
        most = 0.3 * max(length, free)
        across = min(max(across, -most), most) if abs(first) < 0.1 * abs(soft) * length + rounding else 0.0
        along = min(max(along, -most), most)
    row[X1], row[X2] = row[X1] + along * e1 - across * e2, row[X2] + along * e2 + across * e1
    # On the edge between two polynomials, the steps can go to and fro for ever.
    size = abs(along) + abs(second / soft)
    row[_DOUBT] = max(row[_DOUBT], 4 * size)
    return size < (1e-4 if late else 1e-10) * length


@allocating
def _distinct(images: Reals) -> Reals:
    """Of those that lie within their doubt of one another, the first. Neighbours are sought along x₁."""
    order, ranks, kept = (
        np.argsort(images[:, X1].copy()),
        np.empty(len(images), np.int64),
        new_rows(len(images)),
    )
    widest, count, known = 0.0, 0, np.zeros(len(images), np.bool_)
    for rank in range(len(order)):
        ranks[order[rank]] = rank
    for i in range(len(images)):
        row, new = images[i], True
        for step in (-1, 1):
            rank = ranks[i] + step
            while new and 0 <= rank < len(order):
                other = images[order[rank]]
                apart = abs(row[X1] - other[X1])
                if apart > row[_DOUBT] + widest:
                    break
                apart += abs(row[X2] - other[X2])
                new, rank = not known[order[rank]] or apart > row[_DOUBT] + other[_DOUBT], rank + step
        if new:
            kept[count, X1], kept[count, X2], kept[count, _DOUBT] = row[X1], row[X2], row[_DOUBT]
            known[i], widest, count = True, max(widest, row[_DOUBT]), count + 1
    return kept[:count]


@allocating
def _converge(lens: Parts, starts: Any, points: Reals) -> Reals:
    """The images that these starts lead to. Each is (x₁, x₂, radius); a free one has a radius below 0."""
    rows, images, which, count = new_rows(len(starts)), new_rows(len(starts)), np.arange(len(starts)), 0
    for i in range(len(starts)):
        rows[i, X1], rows[i, X2] = starts[i][0], starts[i][1]
    for step in range(_STEPS):
        fill(lens, rows, points)
        kept = 0
        for i in range(len(rows)):
            row, (x1, x2, radius) = rows[i], starts[which[i]]
            if _step(lens, row, max(-radius, 0.0), step > (12 if radius > 0 else _STEPS - 4)):
                images[count, X1], images[count, X2], images[count, _DOUBT] = row[X1], row[X2], row[_DOUBT]
                count += 1
            elif (row[X1] - x1) ** 2 + (row[X2] - x2) ** 2 < (9 * radius**2 if radius > 0 else math.inf):
                rows[kept, X1], rows[kept, X2], which[kept] = row[X1], row[X2], which[i]
                kept += 1
        rows = rows[:kept]
    images = _distinct(images[:count])
    fill(lens, images, points)
    return images


@allocating
def quarters(squares: Reals, h: float) -> Reals:
    rows = new_rows(4 * len(squares))
    for i in range(len(rows)):
        rows[i, X1] = squares[i // 4, X1] + h * (2 * (i % 2) - 1)
        rows[i, X2] = squares[i // 4, X2] + h * (2 * (i // 2 % 2) - 1)
    return rows


@allocating
def _not_late(lens: Parts, squares: Reals, h: float, so_far: Reals) -> Reals:
    """The squares that can hold the least φ. `so_far` keeps the least φ seen, and the greatest ∇²φ.

    Mass only lowers ∇²φ. So by Harnack's inequality, φ rises from its least value no faster than h²·∇²φ
    times a logarithm for the nearest mass.
    """
    phi, kept = values(lens, squares)[0], 0
    for i in range(len(squares)):
        so_far[0], so_far[1] = min(so_far[0], phi[i]), max(so_far[1], squares[i, H11] + squares[i, H22])
    for i in range(len(squares)):
        rise = 2 * so_far[1] * h * h * (_HARNACK + math.log2(max(h / squares[i, ROOM], 1.0)))
        if not phi[i] - so_far[0] > rise + _ROUNDING * (1 + abs(so_far[0])):
            for k in range(_DOUBT):
                squares[kept, k] = squares[i, k]
            kept += 1
    return squares[:kept]


@entry
def find_images(lens: Parts, reach: float, hole: float, first_only: bool) -> tuple[Reals, Reals]:
    """Rows for the images further than `hole` from a centre, and the points from which they were sought.

    With `first_only`, those that are sure not to have the least φ may be left out.
    """
    squares, h, points = new_rows(1), 1.07 * reach, np.empty(WEIGHT)
    squares[0, X1], squares[0, X2] = 0.031 * h, -0.047 * h
    starts, crowd = [(0.0, 0.0, 0.0)][:0], _CROWD + 50 * lens.centres
    so_far = np.array([math.inf, lens.sheets[0, A11] + lens.sheets[0, A22]])
    while len(squares):
        h, crowded, kept = h / 2, len(squares) > crowd, 0
        squares = quarters(squares, h)
        fill(lens, squares, points)
        if first_only:
            squares = _not_late(lens, squares, h, so_far)
        for row in squares:
            verdict, last = _verdict(row, 1.42 * h), h < max(hole, 4e-15 * (abs(row[X1]) + abs(row[X2])))
            if verdict == _UNKNOWN and ((crowded and row[ROOM] > 16 * h) or kept > _MOST_SQUARES + 4 * crowd):
                starts.append((row[X1], row[X2], -1.42 * h))
            elif verdict == _ONE or (verdict == _UNKNOWN and last):
                starts.append((row[X1], row[X2], 1.42 * h))
            elif verdict == _UNKNOWN:
                squares[kept, X1], squares[kept, X2] = row[X1], row[X2]
                kept += 1
        squares = squares[:kept]
    tried = np.empty((len(starts), 2))
    for i in range(len(starts)):
        tried[i, 0], tried[i, 1] = starts[i][0], starts[i][1]
    return _converge(lens, starts, points), tried
