"""Whether another code's fast likelihood, which knows nothing of the lens, has enough frequencies."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from wavelens.lensing import transfer
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.arrays import Complexes, Reals

# The error in ln L above which a fast likelihood counts as wrong.
TOLERANCE = 0.1
# A signal is taken to have at least this squared SNR, in case the fiducial waveform misses it.
_LEAST_POWER = 200.0
# Where in a bin to look: off its middle, which a ripple of a whole number of bins would hide in.
_SHARE = 0.382
_FIRST_CALLS = 32


class CoarseGridWarning(UserWarning):
    """A fast likelihood uses frequencies that are too far apart to follow the lens.

    Relative binning and multibanding compute a waveform at only a few frequencies, and can miss the
    oscillations that a lens adds. The log-likelihood is then wrong. Use a likelihood on the full grid, or
    one that docs/samplers.md recommends.

    wavelens's own relative binning gives this warning when it falls back to the full grid. Its result is then
    right, but slow.
    """


def is_due(calls: int) -> bool:
    """Whether to compare this call with the full grid: each of the first few, then ever more rarely."""
    return calls <= _FIRST_CALLS or calls.bit_count() == 1


def is_wrong(error: float, true: float) -> bool:
    """Whether this error matters in this ln L ratio. It may be larger at a point far worse than no signal."""
    return not abs(error) <= 0.8 * TOLERANCE + 1e-3 * max(-true, 0)


def matched_power(data: Complexes, template: Complexes, weights: Reals) -> float:
    """The squared SNR of one detector's data for a template, at the best time and phase.

    `weights` is 4·Δf over the noise spectrum, and 0 outside the band.
    """
    if not (norm := weights @ np.abs(template) ** 2):
        return 0.0
    size = 2 ** int(np.ceil(np.log2(2 * len(data))))
    return float(np.abs(np.fft.fft(weights * data.conj() * template, size)).max() ** 2 / norm)


@dataclasses.dataclass(frozen=True)
class LinearBins:
    """Bins across which the ratio of a waveform to the fiducial one is taken to be linear."""

    fiducial: Mapping[str, Any]
    # The edges, with one point inside each bin, and the fiducial lens's factor at each.
    points: Reals
    reference: Complexes
    # The squared SNR in each bin, with no lens.
    power: Reals

    @classmethod
    def of(
        cls,
        table: Amplifier,
        fiducial: Mapping[str, Any],
        edges: Reals,
        detectors: Iterable[tuple[Reals, Complexes, Complexes, Reals]],
    ) -> "LinearBins":
        """Each detector gives its frequencies, data, lensed fiducial strain and `matched_power`'s weights."""
        points = np.empty(2 * len(edges) - 1)
        points[::2], points[1::2] = edges, edges[:-1] + _SHARE * np.diff(edges)
        power, found, norm = np.zeros(len(edges) - 1), 0.0, 0.0
        for f, data, strain, weights in detectors:
            inside = (f >= edges[0]) & (f <= edges[-1])
            lensed = (weights * np.abs(strain) ** 2)[inside]
            unlensed = lensed / np.abs(transfer(table, f[inside], fiducial)) ** 2
            power += np.histogram(f[inside], edges, weights=unlensed)[0]
            found, norm = found + matched_power(data, strain, weights), norm + lensed.sum()
        # The data set the amplitude: the fiducial distance may be anything.
        scale = max(found, _LEAST_POWER) / norm if norm else 0.0
        return cls(fiducial, points, transfer(table, points, fiducial), power * scale)

    def error(self, table: Amplifier, lens: Mapping[str, Any]) -> float:
        """About the most that this lens adds to the error in ln L."""
        if lens == self.fiducial:
            return 0.0
        actual = transfer(table, self.points, lens)
        ratio = actual[::2] / self.reference[::2]
        linear = (ratio[:-1] + _SHARE * np.diff(ratio)) * self.reference[1::2]
        return float((self.power * np.abs(actual[1::2])) @ np.abs(linear - actual[1::2]))
