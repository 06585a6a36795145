"""Choosing bins that fit the waveforms round a fiducial one, and checking them against the full grid."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from wavelens.bilby import trials
from wavelens.bilby.bins import SPOILED, Bins, Fiducial, Polarizations, halved
from wavelens.bilby.trials import Point
from wavelens_grids.interface.arrays import Array, Complexes, Reals

# These three are SNRs of the difference between a binned strain and the true one, which noise turns into
# an error in ln L of about the same size. The first limits the cautious estimate that each call makes.
MOST_ERROR = 0.08
# The aim for that estimate on the trial points, and a second aim in case the first falls short.
_AIMS = (0.04, 0.01)
# The limit for the real difference from the full grid.
_MOST_MISMATCH = 0.06
_TRIALS, _COMPARED, _ROUNDS = 32, 6, 8
# Of a bin, as a share of its frequency.
_WIDEST = 0.06
_FEWEST_EDGES = 17


class NoBinsError(Exception):
    """Its text is the reason why no bins will do."""


@dataclasses.dataclass(frozen=True)
class BinSelector:
    """`at_edges` and `on_grid` give a point's unlensed polarizations: at some frequencies, and at all."""

    network: Any
    fiducial: Fiducial
    at_edges: Callable[[Reals, Point], Polarizations | None]
    on_grid: Callable[[Point], Polarizations | None]

    def fit(self, edges: Array, priors: Mapping[str, Any], fixed: set[str]) -> Bins:
        """From these first edges. The trial points follow the priors, and leave the `fixed` names alone."""
        bins = self._bins(self._first_edges(edges))
        points = self._trials(bins, priors, fixed)
        for aim in _AIMS:
            bins = self._refined(bins, points, aim)
            worst = np.max([self._mismatch(bins, p) for p in (self.fiducial.parameters, *points[:_COMPARED])])
            if worst <= _MOST_MISMATCH:
                return bins
        raise NoBinsError(
            f"near the fiducial point, {len(bins.edges) - 1} bins leave ln L off by about {worst:.2g}. (For "
            "IMRPhenomX with higher modes, set the waveform arguments PhenomXHMThresholdMband and "
            "PhenomXPHMThresholdMband to 0, or else LAL's full grid is itself that inexact.)"
        )

    def _first_edges(self, given: Array) -> Array:
        first, last = self.fiducial.first, self.fiducial.last
        inside = given[(given > first) & (given < last)]
        even = np.linspace(first, last, _FEWEST_EDGES if len(inside) < _FEWEST_EDGES else 2)
        edges = np.unique(np.append(inside, even.round().astype(int)))
        if len(edges) < _FEWEST_EDGES:
            raise NoBinsError("it has too few frequencies")
        # A lens magnifies the error too, so the bins are halved where a bright merger may lie.
        return halved(edges, np.diff(edges) > _WIDEST * edges[1:])

    def _bins(self, edges: Array) -> Bins:
        try:
            polarizations = self.at_edges(self.fiducial.f[edges], self.fiducial.parameters)
        except (RuntimeError, ValueError) as error:
            raise NoBinsError(f"the source model fails at the bins' edges ({error})") from error
        if polarizations is None:
            raise NoBinsError("the source model gives nothing at the bins' edges")
        bins = Bins(self.network, self.fiducial, edges, polarizations)
        if not all(np.all(summary.at_edges) for summary in bins.summaries.values()):
            raise NoBinsError("it is zero at some of the bins' edges")
        return bins

    def _ratios(self, bins: Bins, point: Point) -> Complexes | None:
        """r by (detector, edge), or None if the point is outside the model's domain."""
        try:
            polarizations = self.at_edges(bins.frequencies, point)
        except Exception:
            return None
        if polarizations is None:
            return None
        ratios = np.array([bins.ratio(ifo, polarizations, point) for ifo in self.network])
        return ratios if np.isfinite(ratios).all() else None

    def _trials(self, bins: Bins, priors: Mapping[str, Any], fixed: set[str]) -> list[Point]:
        sizes = np.sqrt([np.append(summary.power_by_bin, 0) for summary in bins.summaries.values()])
        sizes *= np.abs(self.fiducial.factor[bins.edges])
        sizes *= np.sqrt(self.fiducial.power) / np.linalg.norm(sizes)

        def whitened(point: Point) -> Complexes | None:
            return None if (ratios := self._ratios(bins, point)) is None else ratios * sizes

        return trials.draw(whitened, bins.frequencies, self.fiducial.parameters, priors, fixed, _TRIALS)

    def _rough(self, bins: Bins, point: Point, aim: float) -> Array:
        """Which bins to halve for this point's sake."""
        rough, lens = np.zeros(len(bins.edges) - 1, bool), bins.padded(self.fiducial.factor[bins.band])
        if (ratios := self._ratios(bins, point)) is None:
            return rough
        found = [bins.errors(ifo, ratio, lens) for ifo, ratio in zip(self.network, ratios, strict=True)]
        _, totals, each = zip(*found, strict=True)
        shares = np.sum(each, axis=0) * self.fiducial.power / (sum(totals) * aim**2)
        # The smoothest bins stay, as many as use up half of what is allowed.
        order = np.argsort(shares)
        rough[order] = (np.cumsum(shares[order]) > 0.5) & (shares.sum() > 1)
        return rough

    def _refined(self, bins: Bins, points: list[Point], aim: float) -> Bins:
        for _ in range(_ROUNDS):
            rough = [self._rough(bins, point, aim) for point in points]
            if not (points := [point for point, chosen in zip(points, rough, strict=True) if chosen.any()]):
                break
            bins = self._bins(halved(bins.edges, np.any(rough, axis=0)))
        return bins

    def _mismatch(self, bins: Bins, point: Point) -> float:
        """The SNR of the difference from the full grid's strain, for a strain as loud as the data's."""
        if (ratios := self._ratios(bins, point)) is None or (full := self.on_grid(point)) is None:
            return 0.0
        error = total = 0.0
        for ifo, ratio in zip(self.network, ratios, strict=True):
            true = self.fiducial.on_grid(ifo, full, point)
            weights = self.fiducial.weights[ifo.name] * np.abs(self.fiducial.factor) ** 2
            error += (weights * np.abs(bins.strain(ifo, ratio) - true) ** 2)[:-SPOILED].sum()
            total += weights @ np.abs(true) ** 2
        return float(np.sqrt(self.fiducial.power * error / total))
