"""The terms of an envelope, at the samples of a cell."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from wavelens_builder.tables.fitted import chebyshev_series
from wavelens_builder.tables.fitted.cells import Interval, Problem, Tile, from_unit, to_unit
from wavelens_grids.format.layout import ORDERS
from wavelens_grids.interface.arrays import Array, Complexes, Reals
from wavelens_grids.kernel.jit import entry


@functools.cache
def orders(dimensions: int, degree: int) -> Array:
    """How many terms in ln w go with each term in the other coordinates."""
    degrees = chebyshev_series.powers(dimensions)[: chebyshev_series.length(degree, dimensions)].sum(axis=1)
    return np.minimum(degree + 1 - degrees, ORDERS).astype(np.int32)


@functools.cache
def _terms(dimensions: int, degree: int) -> tuple[Array, Array]:
    counts = orders(dimensions, degree)
    return np.concatenate([np.arange(count) for count in counts]), np.repeat(np.arange(len(counts)), counts)


@functools.cache
def _product_orders(dimensions: int, degree: int) -> tuple[Array, Array]:
    """As 2 T_a T_b = T_(a+b) + T_|a−b|: the orders that products reach, and which of them make up each."""
    own = chebyshev_series.powers(dimensions)[: len(orders(dimensions, degree))]
    signs = chebyshev_series.grid(*[np.array([1, -1])] * dimensions)
    reached, index = np.unique(
        np.abs(own[:, None, None] + signs * own[:, None]).reshape(-1, dimensions), axis=0, return_inverse=True
    )
    return reached, index.reshape(len(own), len(own), -1)


@entry
def _gather(moments: Complexes, index: Array, counts: Array) -> Complexes:
    starts, sums = np.cumsum(counts) - counts, np.empty(moments.shape[1], np.complex128)
    gram, share = np.empty((counts.sum(), counts.sum()), np.complex128), 0.5 / index.shape[2]
    for m in range(len(counts)):
        for n in range(len(counts)):
            for k in range(counts[m] + counts[n] - 1):
                total = 0j
                for part in range(index.shape[2]):
                    total += moments[index[m, n, part], k]
                sums[k] = complex(total.real * share, total.imag * share)
            for a in range(counts[m]):
                for b in range(counts[n]):
                    gram[starts[m] + a, starts[n] + b] = sums[a + b] + sums[abs(a - b)]
    return gram


class Points:
    """Points of a tile, with the spatial terms that all its bands share."""

    def __init__(self, tile: Tile, unit: Reals, problem: Problem) -> None:
        self.tile, self.unit, self.dimensions = tile, unit, unit.shape[1]
        self.axes, self.degree = problem.axes[1:], problem.degree
        self.full = chebyshev_series.basis(
            unit, chebyshev_series.length(chebyshev_series.DEGREE, self.dimensions)
        )
        self.own = np.ascontiguousarray(self.full[:, : len(orders(self.dimensions, self.degree))])

    @functools.cached_property
    def rates(self) -> Reals:
        """Shape (axis, point, term). Times a delay's terms it gives q·∂(wτ)/∂q over w, for every q."""
        tile, terms = self.tile, self.full.shape[1]
        points, rates = from_unit(tile.box, self.unit), chebyshev_series.slopes(self.unit, terms, tile.box)
        if tile.alignment:
            box, shift = tile.alignment.box, np.array(tile.alignment.terms)
            drifts = chebyshev_series.slopes(to_unit(box, points), len(shift), box)[1:] @ shift
            rates[1:] -= drifts[..., None] * rates[0]
        for i, axis in enumerate(self.axes):
            rates[i] *= points[:, i, None] if i in tile.linear or not axis.log else 1
        return np.concatenate([self.full[None], rates])

    @functools.cached_property
    def doubled(self) -> Reals:
        reached, columns = (
            _product_orders(self.dimensions, self.degree)[0],
            chebyshev.chebvander(self.unit, 2 * self.degree),
        )
        return np.prod([columns[:, axis, order] for axis, order in enumerate(reached.T)], axis=0).T.copy()


@dataclass(frozen=True)
class Samples:
    """Solver values at points of a tile. Row i of `w` and of `values` belongs to point i."""

    points: Points
    w: Reals
    values: Complexes
    # For each of two times: what arrives after it, or NaN where that is not told apart; and the time.
    late: Complexes
    times: Reals


class Design:
    """Samples laid out for a fit: the Chebyshev terms in ln w and in the other coordinates."""

    def __init__(self, samples: Samples, band: Interval) -> None:
        self.points, self.degree = samples.points, samples.points.degree
        self.dimensions, self.w, self.target = self.points.dimensions, samples.w, samples.values - 1
        self.late, self.times = samples.late, samples.times
        low, high = np.log(band)
        # Up to the order that a product of two envelope terms reaches.
        self._along_w = chebyshev.chebvander((2 * np.log(self.w) - low - high) / (high - low), 2 * ORDERS - 2)
        self._along_w = np.ascontiguousarray(self._along_w, complex)
        self._full, self._spatial = self.points.full, self.points.own

    @functools.cached_property
    def diagonal(self) -> Complexes:
        return self.products(np.ones_like(self.target))

    @functools.cached_property
    def matrix(self) -> Array:
        """An envelope's terms, with a row for each sample."""
        order, term = _terms(self.dimensions, self.degree)
        return (self._along_w[..., order] * self._spatial[:, None, term]).reshape(self.w.size, -1)

    def phases(self, delays: Sequence[Reals]) -> Complexes:
        """Shape (carrier, point, frequency)."""
        return np.exp(1j * self.delays(delays)[:, :, None] * self.w)

    def delays(self, delays: Sequence[Reals]) -> Reals:
        """Shape (carrier, point)."""
        return np.array([self._full[:, : len(terms)] @ terms for terms in delays])

    def waves(self, phases: Complexes, envelopes: Array) -> Complexes:
        """Shape (carrier, point, frequency)."""
        order, term = _terms(self.dimensions, self.degree)
        dense = np.zeros((self._spatial.shape[1], ORDERS, len(envelopes)), complex)
        dense[term, order] = envelopes.T
        by_point = (self._spatial @ dense.reshape(len(dense), -1)).reshape(-1, ORDERS, len(envelopes))
        amplitudes = self._along_w[..., :ORDERS] @ by_point
        return phases * amplitudes.transpose(2, 0, 1)

    def spectrum(self, weights: Complexes) -> Complexes:
        """Σ weights·T over the samples, by spatial term and order in ln w, past the envelope's own too."""
        return self._full.T @ self._moments(weights)

    def project(self, weights: Complexes) -> Complexes:
        """Σ weights·B_i over the samples, for each envelope term B_i."""
        order, term = _terms(self.dimensions, self.degree)
        return self.spectrum(weights)[term, order]

    def products(self, weights: Complexes) -> Complexes:
        """Σ weights·B_i·B_k. A product of terms is a sum of terms, so the samples are summed only once."""
        moments = (self.points.doubled @ self._moments(weights).view(float)).view(complex)
        return _gather(
            moments, _product_orders(self.dimensions, self.degree)[1], orders(self.dimensions, self.degree)
        )

    def _moments(self, weights: Complexes) -> Complexes:
        return (weights[:, None, :] @ self._along_w)[:, 0]
