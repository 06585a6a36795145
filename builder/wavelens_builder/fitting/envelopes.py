"""Ridge least squares for all the envelopes of a cell at once."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from scipy.linalg import cho_factor, cho_solve

from wavelens_builder.fitting import series
from wavelens_builder.fitting.cells import Interval
from wavelens_grids.arrays import Array, Complexes, Reals
from wavelens_grids.layout import ORDERS

# Total degree of an envelope.
DEGREE = 7
# Carriers that nearly coincide make the fit singular; this keeps the terms small enough for float32.
_RIDGE = 1e-12


@functools.cache
def orders(dimensions: int) -> Array:
    """How many terms in ln w go with each term in the other coordinates."""
    degrees = series.powers(dimensions)[: series.length(DEGREE, dimensions)].sum(axis=1)
    return np.minimum(DEGREE + 1 - degrees, ORDERS).astype(np.int32)


@functools.cache
def _terms(dimensions: int) -> tuple[Array, Array]:
    counts = orders(dimensions)
    return np.concatenate([np.arange(count) for count in counts]), np.repeat(np.arange(len(counts)), counts)


@dataclass(frozen=True)
class Samples:
    """Solver values at points of a tile. Row i of `w` and of `values` belongs to row i of `unit`."""

    unit: Reals
    w: Reals
    values: Complexes


class Design:
    """Samples laid out for a fit: the envelope basis, and the phases of any carriers."""

    def __init__(self, samples: Samples, band: Interval) -> None:
        self.dimensions = samples.unit.shape[1]
        order, term = _terms(self.dimensions)
        low, high = np.log(band)
        along_w = chebyshev.chebvander((2 * np.log(samples.w) - low - high) / (high - low), ORDERS - 1)
        self._spatial = series.basis(samples.unit, series.length(series.DEGREE, self.dimensions))
        self._w = samples.w
        self.basis = (along_w[:, :, order] * self._spatial[:, None, term]).reshape(samples.w.size, -1)
        self.target = samples.values.ravel() - 1

    def phases(self, delays: Sequence[Reals]) -> Complexes:
        tau = np.array([self._spatial[:, : len(terms)] @ terms for terms in delays])
        return np.exp(1j * tau[:, :, None] * self._w).reshape(len(delays), -1)

    def residual(self, phases: Complexes, envelopes: Array) -> Reals:
        amplitudes = envelopes.real @ self.basis.T + 1j * (envelopes.imag @ self.basis.T)
        return np.abs((phases * amplitudes).sum(axis=0) - self.target)


class Fit:
    """The normal equations for a set of carriers, which then solve for any subset of the terms."""

    def __init__(self, design: Design, delays: Sequence[Reals]) -> None:
        self._design, self._phases = design, design.phases(delays)
        basis, count = design.basis, len(delays)
        rows, size = basis.shape
        gram = np.zeros((count, size, count, size), complex)
        diagonal = basis.T @ basis + _RIDGE * rows * np.eye(size)
        for j, k in itertools.combinations_with_replacement(range(count), 2):
            if j == k:
                gram[j, :, j] = diagonal
            else:
                beat = self._phases[j].conj() * self._phases[k]
                gram[j, :, k] = (basis.T @ np.multiply(basis, beat[:, None], order="C").view(float)).view(complex)
        self._gram = gram.reshape(count * size, -1)
        demodulated = self._phases.conj() * design.target
        self._right = demodulated.real @ basis + 1j * (demodulated.imag @ basis)

    def solve(self, used: Array) -> Complexes:
        """Envelopes, zero but for the terms that the mask `used` (carrier, term) selects."""
        used = np.broadcast_to(used, self._right.shape)
        index = np.flatnonzero(used)
        factor = cho_factor(self._gram[index][:, index], overwrite_a=True, check_finite=False)
        envelopes = np.zeros_like(self._right)
        envelopes[used] = cho_solve(factor, self._right[used], check_finite=False)
        return envelopes

    def slowest_axes(self) -> list[int]:
        """The axes, led by the one along which the fit suffers most without its higher terms."""
        order, term = _terms(self._design.dimensions)
        degrees = np.column_stack([order, series.powers(self._design.dimensions)[term]])
        loss = [self._misfit(self.solve(degree <= DEGREE - 3)) for degree in degrees.T]
        return sorted(range(len(loss)), key=lambda axis: -loss[axis])

    def _misfit(self, envelopes: Complexes) -> float:
        return float(np.linalg.norm(self._design.residual(self._phases, envelopes)))
