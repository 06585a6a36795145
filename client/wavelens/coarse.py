"""Whether another code's fast likelihood, which knows nothing of the lens, has enough frequencies."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from wavelens.echoes import describe
from wavelens.lensing import transfer
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.errors import WavelensError

# The error in ln L above which a fast likelihood counts as wrong.
TOLERANCE = 0.1
# A signal is taken to have at least this squared SNR, in case the fiducial waveform misses it.
_LEAST_POWER = 200.0
# Where in a bin to look: off its middle, which a ripple of a whole number of bins would hide in.
_SHARE = 0.382
_FIRST_CALLS = 32
# The squared SNR that the best of all times finds in one detector's noise alone, at most.
_FROM_NOISE = 25.0


class CoarseGridWarning(WavelensError, UserWarning):
    """The error for a fast likelihood whose frequencies are too far apart to follow the lensed signal.

    Relative binning and multibanding compute a waveform at only a few frequencies, and can miss the
    oscillations that a lens adds. The log-likelihood would be wrong, so this is raised, whatever the filters
    on warnings. Use a likelihood on the full grid, or one that docs/samplers.md recommends.

    wavelens's own relative binning gives it as a mere warning, when it falls back to the full grid. Its
    result is then right, but slow.
    """


def least_relevant(found: float, detectors: int) -> float:
    """A ln L ratio below this is no part of the posterior, if a fiducial signal finds this squared SNR."""
    peak = (found - _FROM_NOISE * detectors) / 2
    return peak / 2 - 15 if peak > 15 else -math.inf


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
    # See `least_relevant`. With or without a lens, bins are poor for a binary that fits the data worse.
    floor: float = -math.inf

    @classmethod
    def of(
        cls,
        table: Amplifier,
        fiducial: Mapping[str, Any],
        edges: Reals,
        detectors: Sequence[tuple[Reals, Complexes, Complexes, Reals]],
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
        return cls(
            fiducial,
            points,
            transfer(table, points, fiducial),
            power * scale,
            least_relevant(found, len(detectors)),
        )

    def error(self, table: Amplifier, lens: Mapping[str, Any]) -> float:
        """About the most that this lens adds to the error in ln L."""
        if lens == self.fiducial:
            return 0.0
        actual = transfer(table, self.points, lens)
        ratio = actual[::2] / self.reference[::2]
        linear = (ratio[:-1] + _SHARE * np.diff(ratio)) * self.reference[1::2]
        return float((self.power * np.abs(actual[1::2])) @ np.abs(linear - actual[1::2]))

    def require(self, table: Amplifier, lens: Mapping[str, Any], advice: str, context: str = "") -> None:
        """Raise if this lens is too much for the bins."""
        if self.error(table, lens) > TOLERANCE:
            raise CoarseGridWarning(
                f"{context}at {describe(lens)}, the bins are too wide for the lens, so ln L would be wrong. "
                f"{advice}"
            )
