"""The four functions that the solver needs, for a sum of parts. `points.py` describes them."""

from typing import Any

import numpy as np

from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.jit import helper, inlined
from wavelens_grids.kernel.simd import WIDTH, load, spread, store
from wavelens_grids.kernel.simd_select import magnitude, root
from wavelens_grids.kernel.surface.functions import least, most
from wavelens_grids.kernel.surface.parts import closed_forms, patches, radial, tape, tree
from wavelens_grids.kernel.surface.parts.closed_forms import CORE, FLATNESS
from wavelens_grids.kernel.surface.parts.rows import (
    A11,
    A12,
    A22,
    CENTRE,
    CORED,
    DATA,
    FLOOR,
    KIND,
    MATRIX,
    OFFSET,
    PATCHES,
    POINT,
    POWER_LAW,
    PULL1,
    PULL2,
    RADIAL,
    SHRINK,
    STRENGTH,
    TAPE,
    TAPER,
    TREE,
    Parts,
)
from wavelens_grids.kernel.surface.points import (
    G1,
    G2,
    H11,
    H12,
    H22,
    RE,
    ROOM,
    ROW,
    V1,
    V2,
    VARYING,
    WEIGHT,
    X1,
    X2,
)


@inlined
def _start() -> Any:
    """Where a search of patches or squares starts. numba would compile a copy for a literal number."""
    return np.int64(0)


@inlined
def _matrix(row: Reals) -> tuple[float, float, float, float]:
    return row[MATRIX], row[MATRIX + 1], row[MATRIX + 2], row[MATRIX + 3]


@inlined
def _mapped(m: Any, d1: Any, d2: Any) -> tuple[Any, Any]:
    return m[0] * d1 + m[1] * d2, m[2] * d1 + m[3] * d2


@inlined
def _add(points: Reals, at: int, value: Any) -> None:
    store(points, at, load(points, at) + value)


@helper
def channel_values(lens: Parts, channel: Any, points: Reals, count: int, into: Any) -> None:
    """At complex points. The real part goes to the row `into`, and the imaginary part to the next."""
    sheet, data = lens.sheets[channel], lens.data
    a, b, c = sheet[A11] / 2, sheet[A12] / 2, sheet[A22] / 2
    for i in range(0, count, WIDTH):
        d1, v1 = load(points, X1 + i) - lens.image1, load(points, V1 + i)
        d2, v2 = load(points, X2 + i) - lens.image2, load(points, V2 + i)
        p1, p2 = a * d1 + b * d2 + sheet[PULL1], b * d1 + c * d2 + sheet[PULL2]
        q1, q2 = a * v1 + b * v2, b * v1 + c * v2
        store(points, into + i, p1 * d1 + p2 * d2 - (q1 * v1 + q2 * v2) - sheet[OFFSET])
        store(points, into + ROW + i, p1 * v1 + p2 * v2 + q1 * d1 + q2 * d2)
    for k in range(lens.starts[channel], lens.starts[channel + 1]):
        row, patch = lens.rows[k], _start()
        kind, at, m = int(row[KIND]), int(row[DATA]), _matrix(row)
        c1, c2, strength = row[CENTRE], row[CENTRE + 1], -row[STRENGTH]
        for i in range(0, count, WIDTH):
            real = _mapped(m, load(points, X1 + i) - c1, load(points, X2 + i) - c2)
            lifted = _mapped(m, load(points, V1 + i), load(points, V2 + i))
            z = real[0], lifted[0], real[1], lifted[1]
            if kind == POINT:
                re, im = closed_forms.point_value(z)
            elif kind == POWER_LAW:
                re, im = closed_forms.power_law_value(data, at, z)
            elif kind == CORED:
                re, im = closed_forms.cored_value(data, at, z)
            elif kind == RADIAL:
                re, im = radial.value(data, at, z)
            elif kind == TAPE:
                re, im = tape.value(data, at, z)
            elif kind == TREE:
                re, im, patch = tree.value(data, at, z, patch)
            elif kind == TAPER:
                re, im = closed_forms.taper_value(z)
            else:
                re, im, patch = patches.value(data, at, z, patch)
            _add(points, into + i, strength * re)
            _add(points, into + ROW + i, strength * im)


@helper
def fermat(lens: Parts, points: Reals, count: int) -> None:
    # numba would compile a copy for each literal number.
    channel_values(lens, np.int64(0), points, count, np.int64(RE))


@helper
def weights(lens: Parts, points: Reals, count: int) -> None:
    for channel in range(1, len(lens.sheets)):
        channel_values(lens, channel, points, count, np.int64(G1))
        for i in range(0, count, WIDTH):
            a, b, re, im = (
                load(points, WEIGHT + i),
                load(points, WEIGHT + ROW + i),
                load(points, G1 + i),
                load(points, G2 + i),
            )
            store(points, WEIGHT + 2 * ROW * channel + i, a * re - b * im)
            store(points, WEIGHT + 2 * ROW * channel + ROW + i, a * im + b * re)


@helper
def clearance(lens: Parts, points: Reals, count: int) -> None:
    data = lens.data
    for i in range(0, count, WIDTH):
        store(points, ROOM + i, spread(1e60))
    for k in range(lens.starts[1]):
        row, patch = lens.rows[k], _start()
        kind, at, m = int(row[KIND]), int(row[DATA]), _matrix(row)
        flatness = data[at + FLATNESS] if kind in (POWER_LAW, CORED) else 1.0
        core = flatness * data[at + CORE] ** 2 if kind == CORED else 0.0
        for i in range(0, count, WIDTH):
            u, v = _mapped(m, load(points, X1 + i) - row[CENTRE], load(points, X2 + i) - row[CENTRE + 1])
            room = most(flatness * u * u + v * v + core, row[FLOOR])
            if kind == RADIAL:
                share = radial.local(data, at, u, v, False)[0]
                room = room * share * share
            elif kind == TAPE:
                room = tape.squared_room(data, at, u, v)
            elif kind == TREE:
                room, _, _, patch = tree.local(data, at, u, v, np.bool_(False), patch)
            elif kind == TAPER:
                room = closed_forms.taper_room(u * u + v * v)
            elif kind == PATCHES:
                room, _, _, patch = patches.local(data, at, u, v, False, patch)
                room = room * room
            store(points, ROOM + i, least(room * row[SHRINK], load(points, ROOM + i)))


@helper
def derivatives(lens: Parts, points: Reals, count: int) -> None:
    sheet, data = lens.sheets[0], lens.data
    for i in range(0, count, WIDTH):
        d1, d2 = load(points, X1 + i) - lens.image1, load(points, X2 + i) - lens.image2
        store(points, G1 + i, sheet[A11] * d1 + sheet[A12] * d2)
        store(points, G2 + i, sheet[A12] * d1 + sheet[A22] * d2)
        store(points, H11 + i, spread(sheet[A11]))
        store(points, H12 + i, spread(sheet[A12]))
        store(points, H22 + i, spread(sheet[A22]))
        store(points, VARYING + i, spread(0.0))
    for k in range(lens.starts[1]):
        row, patch = lens.rows[k], _start()
        kind, at, m, strength = int(row[KIND]), int(row[DATA]), _matrix(row), -row[STRENGTH]
        back = m[0], m[2], m[1], m[3]
        for i in range(0, count, WIDTH):
            u, v = _mapped(m, load(points, X1 + i) - row[CENTRE], load(points, X2 + i) - row[CENTRE + 1])
            third = spread(0.0)
            if kind == POINT:
                own = closed_forms.round_slopes(u, v, spread(1.0), spread(0.0))
            elif kind == POWER_LAW:
                own = closed_forms.power_law_slopes(data, at, u, v)
            elif kind == CORED:
                own = closed_forms.cored_slopes(data, at, u, v)
            elif kind == RADIAL:
                _, own, third = radial.local(data, at, u, v, True)
            elif kind == TAPE:
                own = tape.slopes(data, at, u, v)
            elif kind == TREE:
                _, own, third, patch = tree.local(data, at, u, v, np.bool_(True), patch)
            elif kind == TAPER:
                own = closed_forms.taper_slopes(u, v)
            else:
                room, own, third, patch = patches.local(data, at, u, v, True, patch)
                # The lift is found next, and has less room than a cell.
                store(points, ROOM + i, least(room * room * row[SHRINK], load(points, ROOM + i)))
            g1, g2 = _mapped(back, own[0], own[1])
            first, second = _mapped(back, own[2], own[3]), _mapped(back, own[3], own[4])
            (a, b), c = _mapped(back, first[0], second[0]), _mapped(back, first[1], second[1])[1]
            norm = (magnitude(a + c) + root((a - c) * (a - c) + 4.0 * b * b)) * 0.5
            _add(points, G1 + i, strength * g1)
            _add(points, G2 + i, strength * g2)
            _add(points, H11 + i, strength * a)
            _add(points, H12 + i, strength * b)
            _add(points, H22 + i, strength * c)
            _add(points, VARYING + i, abs(strength) * most(norm, third * (1 / row[SHRINK])))
