"""When a fitted table's waves arrive, and how strongly, read from its carriers as docs/format.md has them."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from wavelens_grids.format.layout import ALIGN, LEAF, LINEAR
from wavelens_grids.interface.amplifier import ECHO_FLOOR, PARTED
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.errors import DamagedTableError
from wavelens_grids.tables.table import Table


class Arrival(NamedTuple):
    """`delay` is τ after the first image. `amplitude` is √|μ| for an image that arrives alone."""

    delay: float
    amplitude: float


def _basis(table: Table, box: int, place: Reals) -> Reals:
    (low, high), powers = table.arrays["boxes"][box, 1:].T, table.arrays["powers"]
    # An alignment's series does not depend on y, whose logarithm may be −∞.
    u = np.nan_to_num((2 * place[1:] - low - high) / (high - low), neginf=0)
    return chebvander(u, int(powers.max()))[np.arange(len(u)), powers].prod(axis=1)


def _series(table: Table, index: int, basis: Reals) -> float:
    start, end = table.arrays["series_offsets"][index : index + 2]
    return float(table.arrays["series"][start:end] @ basis[: end - start])


def _waves(table: Table, values: list[float]) -> tuple[Reals, Complexes]:
    """The delay of each term of F, and its value, at (w, y, lens parameters...)."""
    arrays, w, node = table.arrays, values[0], 0
    with np.errstate(divide="ignore"):
        logs = [np.log(x) if axis.log else x for axis, x in zip(table.manifest.axes, values, strict=True)]
    place = np.array([w, *logs[1:]])
    while (row := arrays["tree"][node].tolist())[0] != LEAF:
        kind, first, second, third = row
        if kind == ALIGN:
            place[1] -= _series(table, third, _basis(table, second, place))
        elif kind == LINEAR:
            place[second] = values[second]
        elif kind < 0:
            raise DamagedTableError(f"table {table.name!r} has a gap inside its domain: build it again")
        node = second if kind >= 0 and place[kind] >= arrays["cuts"][node] else first
    _, start, box, count = row
    basis, (low, high) = _basis(table, box, place), np.log(arrays["boxes"][box, 0])
    along = chebvander((2 * math.log(w) - low - high) / (high - low), int(arrays["orders"].max()))[0]
    terms = np.concatenate([basis[m] * along[:order] for m, order in enumerate(arrays["orders"])])
    delays = np.array([_series(table, index, basis) for index in arrays["carriers"][start : start + count]])
    waves = arrays["envelopes"][start : start + count] @ terms * np.exp(1j * w * delays)
    return np.append(0.0, delays), np.append(1.0, waves)


def arrivals(table: Table, point: list[float]) -> list[Arrival]:
    """At the table's highest w, where they are best parted. The point must lie in the domain.

    The fit shares a wave freely among carriers that are close, so those within `PARTED` radians count as one.
    """
    w = table.domain["w"][1]
    delays, waves = _waves(table, [w, *point])
    order = np.argsort(delays)
    first, *later = np.split(order, np.flatnonzero(w * np.diff(delays[order]) > PARTED) + 1)
    found = [
        Arrival(
            float(np.average(delays[own], weights=np.abs(waves[own]) + 1e-300)), float(abs(waves[own].sum()))
        )
        for own in later
    ]
    return [
        Arrival(0.0, float(abs(waves[first].sum()))),
        *(one for one in found if one.amplitude > ECHO_FLOOR),
    ]
