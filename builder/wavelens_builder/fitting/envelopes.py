"""Ridge least squares for all the envelopes of a cell at once."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from scipy.linalg.lapack import zposv

from wavelens_builder.errors import ConvergenceError
from wavelens_builder.fitting import series
from wavelens_builder.fitting.cells import Interval
from wavelens_grids.format.layout import ORDERS
from wavelens_grids.interface.arrays import Array, Complexes, Reals

# Total degree of an envelope.
DEGREE = 9
# Carriers that nearly coincide make the fit singular; a ridge keeps the terms small enough for float32.
# It biases F by √ridge times the terms, so the first is as small as rounding usually lets Cholesky go.
_RIDGES = (5e-15, 1e-13, 1e-11)


@functools.cache
def orders(dimensions: int) -> Array:
    """How many terms in ln w go with each term in the other coordinates."""
    degrees = series.powers(dimensions)[: series.length(DEGREE, dimensions)].sum(axis=1)
    return np.minimum(DEGREE + 1 - degrees, ORDERS).astype(np.int32)


@functools.cache
def _terms(dimensions: int) -> tuple[Array, Array]:
    counts = orders(dimensions)
    return np.concatenate([np.arange(count) for count in counts]), np.repeat(np.arange(len(counts)), counts)


@functools.cache
def _product_indices(dimensions: int) -> tuple[Array, Array]:
    order, term = _terms(dimensions)
    pair = (term[:, None] * len(orders(dimensions)) + term) * (2 * ORDERS - 1)
    return pair + order[:, None] + order, pair + np.abs(order[:, None] - order)


def _rounded(envelopes: Complexes) -> Array:
    """Small terms lose the bits that the largest has no room for. Those are noise, and do not compress."""
    quantum = 2.0 ** (np.frexp(min(np.abs(envelopes).max(), 1.0))[1] - 26)
    return (np.round(envelopes / quantum) * quantum).astype(np.complex64)


@dataclass(frozen=True)
class Samples:
    """Solver values at points of a tile. Row i of `w` and of `values` belongs to row i of `unit`."""

    unit: Reals
    w: Reals
    values: Complexes


class Design:
    """Samples laid out for a fit: the Chebyshev terms in ln w and in the other coordinates."""

    def __init__(self, samples: Samples, band: Interval) -> None:
        self.dimensions, self.w, self.target = samples.unit.shape[1], samples.w, samples.values - 1
        low, high = np.log(band)
        # Up to the order that a product of two envelope terms reaches.
        self._along_w = chebyshev.chebvander((2 * np.log(self.w) - low - high) / (high - low), 2 * ORDERS - 2)
        self._along_w = np.ascontiguousarray(self._along_w, complex)
        self._full = series.basis(samples.unit, series.length(series.DEGREE, self.dimensions))
        self._spatial = np.ascontiguousarray(self._full[:, : len(orders(self.dimensions))])

    def phases(self, delays: Sequence[Reals]) -> Complexes:
        """Shape (carrier, point, frequency)."""
        tau = np.array([self._full[:, : len(terms)] @ terms for terms in delays])
        return np.exp(1j * tau[:, :, None] * self.w)

    def residual(self, phases: Complexes, envelopes: Array) -> Complexes:
        order, term = _terms(self.dimensions)
        dense = np.zeros((self._spatial.shape[1], ORDERS, len(envelopes)), complex)
        dense[term, order] = envelopes.T
        by_point = (self._spatial @ dense.reshape(len(dense), -1)).reshape(-1, ORDERS, len(envelopes))
        amplitudes = self._along_w[..., :ORDERS] @ by_point
        return np.einsum("jpf,pfj->pf", phases, amplitudes) - self.target

    def spectrum(self, weights: Complexes) -> Complexes:
        """Σ weights·T over the samples, by spatial term and order in ln w, past the envelope's own too."""
        return self._full.T @ self._moments(weights)

    def project(self, weights: Complexes) -> Complexes:
        """Σ weights·B_i over the samples, for each envelope term B_i."""
        order, term = _terms(self.dimensions)
        return self.spectrum(weights)[term, order]

    def products(self, weights: Complexes) -> Complexes:
        """Σ weights·B_i·B_k. As 2 T_a T_b = T_(a+b) + T_|a−b|, the sum over w is done once, not per pair."""
        scaled = self._spatial[:, :, None] * (self._moments(weights)[:, None, :] / 2)
        sums = (self._spatial.T @ scaled.reshape(len(scaled), -1).view(float)).view(complex).ravel()
        above, below = _product_indices(self.dimensions)
        return sums.take(above) + sums.take(below)

    def _moments(self, weights: Complexes) -> Complexes:
        return (weights[:, None, :] @ self._along_w)[:, 0]


class Fit:
    """The normal equations for a set of carriers, which then solve for any subset of them."""

    def __init__(self, design: Design, delays: Sequence[Reals]) -> None:
        self.design, self.delays, self.phases = design, delays, design.phases(delays)
        self._right = np.array([design.project(phase.conj() * design.target) for phase in self.phases])
        count, size = self._right.shape
        gram = np.zeros((count, size, count, size), complex)
        diagonal = design.products(np.ones_like(design.target))
        # How nearly each carrier can be imitated by another. Unrelated phases give about 0.05.
        self.overlap = np.zeros(count)
        for j in range(count):
            gram[j, :, j] = diagonal
            for k in range(j):
                gram[k, :, j] = block = design.products(self.phases[k].conj() * self.phases[j])
                self.overlap[[j, k]] = np.maximum(
                    self.overlap[[j, k]], np.abs(block[0]).max() / design.w.size
                )
        self._gram = gram

    def solve(self, used: Array) -> Complexes:
        """The envelopes of the carriers that the mask selects, as they are stored."""
        gram, right = self._gram if used.all() else self._gram[used][:, :, used], self._right[used].ravel()
        for ridge in _RIDGES:
            matrix = gram.reshape(len(right), -1).copy()
            matrix.flat[:: len(right) + 1] += ridge * self.design.w.size
            # The transpose is what LAPACK takes without reordering; it is the conjugate system.
            _, solution, failed = zposv(matrix.T, right.conj(), lower=True, overwrite_a=True)
            if not failed:
                return _rounded(solution.conj().reshape(used.sum(), -1))
        raise ConvergenceError("a least-squares fit is singular")
