"""Chebyshev series in several variables, with terms in order of total degree."""

import functools
import itertools
import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import chebyshev

from wavelens_grids.interface.arrays import Array, Reals

# Delays and caustics must hold to about 1e-12, so their series go higher than an envelope's.
DEGREE = 15


def length(degree: int, dimensions: int) -> int:
    return math.comb(degree + dimensions, dimensions)


@functools.cache
def powers(dimensions: int) -> Array:
    terms = itertools.product(range(DEGREE + 1), repeat=dimensions)
    return np.array(sorted((term for term in terms if sum(term) <= DEGREE), key=sum), np.int32)


def basis(unit: Reals, count: int) -> Reals:
    """The first terms at points of [−1, 1]^d, one point a row."""
    orders = powers(unit.shape[1])[:count]
    columns = chebyshev.chebvander(unit, int(orders.max(initial=0)))
    return functools.reduce(np.multiply, (columns[:, axis, order] for axis, order in enumerate(orders.T)))


def slopes(unit: Reals, count: int, box: Sequence[tuple[float, float]]) -> Reals:
    """The derivatives of `basis` along each axis of a box, with shape (axis, point, term)."""
    orders, columns = powers(len(box))[:count].T, chebyshev.chebvander(unit, DEGREE)
    steep = columns[..., :-1] @ chebyshev.chebder(np.eye(DEGREE + 1)) * (2 / np.diff(box))
    factors = [
        [(steep if axis == along else columns)[:, axis, order] for axis, order in enumerate(orders)]
        for along in range(len(box))
    ]
    return np.prod(factors, axis=1)


def value(series: Reals, unit: Reals) -> Reals:
    return basis(unit, len(series)) @ series


def grid(*lines: Reals) -> Reals:
    """Every combination, one a row, with the first axis running fastest."""
    return np.array([point[::-1] for point in itertools.product(*lines[::-1])]).reshape(-1, len(lines))


def nodes(count: int, dimensions: int) -> Reals:
    return grid(*[chebyshev.chebpts1(count)] * dimensions)


@functools.cache
def _interpolation() -> Reals:
    return np.linalg.inv(chebyshev.chebvander(chebyshev.chebpts1(DEGREE + 1), DEGREE))


def interpolate(values: Reals, dimensions: int) -> Reals:
    """The series through values at `nodes(DEGREE + 1, dimensions)`."""
    terms = (values - values[0]).reshape([DEGREE + 1] * dimensions, order="F")
    for _ in range(dimensions):
        terms = np.tensordot(terms, _interpolation(), (0, 1))
    series = terms[tuple(powers(dimensions).T)]
    series[0] += values[0]
    return series


def tail(series: Reals, dimensions: int) -> float:
    return float(np.abs(series[length(DEGREE - 2, dimensions) :]).max())


def trim(series: Reals, negligible: float) -> Reals:
    """Without the trailing terms that are negligible, or only rounding."""
    matters = np.flatnonzero(np.abs(series) > max(negligible, 2e-16 * np.abs(series).max()))
    return series[: matters[-1] + 1 if len(matters) else 0]
