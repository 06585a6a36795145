"""The scatter of samples about a smooth curve, found from the samples alone.

A high divided difference cancels a smooth curve and leaves the noise. Its running median ignores a kink
or a rim.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, median_filter

from wavelens_grids.interface.arrays import Array, Reals

# Samples this good are as exact as the solver can tell.
_EXACT = 1e-11
# Above this share of the value, scatter is no longer small on a logarithmic scale.
_WILD = 0.3
_FEW = 40
# The median of |z| for a standard normal z.
_MEDIAN = 0.6745


@dataclass(frozen=True)
class Noise:
    """A sample's variance is `absolute`², plus (`relative`·v)², plus `particle`·v, where v is its true value.

    `particle` is the value that one particle gives each sample, if they were counted.
    """

    relative: Reals
    absolute: Reals
    particle: Reals | None = None

    def at(self, truth: Reals) -> Reals:
        plain = np.hypot(self.relative * truth, self.absolute)
        return plain if self.particle is None else np.hypot(plain, np.sqrt(self.particle * np.abs(truth)))

    def of(self, keep: Array) -> "Noise":
        particle = None if self.particle is None else self.particle[keep]
        return Noise(self.relative[keep], self.absolute[keep], particle)


def difference_weights(t: Reals, order: int) -> Reals:
    """A row for each run of order + 1 samples, scaled so that noise keeps its size."""
    nodes = sliding_window_view(t, order + 1)
    gaps = (nodes[:, :, None] - nodes[:, None, :]) / (nodes[:, -1] - nodes[:, 0])[:, None, None]
    weights = 1 / (gaps + np.eye(order + 1)).prod(axis=2)
    return weights / np.linalg.norm(weights, axis=1, keepdims=True)


def _differences(t: Reals, values: Reals, order: int) -> Reals:
    """Each sample gets the difference that is centred nearest to it."""
    found = (difference_weights(t, order) * sliding_window_view(values, order + 1)).sum(axis=1)
    return np.pad(np.abs(found), order // 2, mode="symmetric")


def _typical(sizes: Reals, local: bool = False) -> Reals:
    if len(sizes) <= _FEW and not local:
        # Too few for a running median, which would also be too unsure.
        return np.full(len(sizes), np.quantile(sizes, 0.6) / _MEDIAN)
    width = min(max(21, len(sizes) // 12), len(sizes) // 4 * 2 + 1, 201)
    return median_filter(sizes, width, mode="reflect") / _MEDIAN


def _evened(sizes: Reals) -> Reals:
    return np.exp(gaussian_filter1d(np.log(np.maximum(sizes, 1e-300)), min(max(5, len(sizes) / 40), 50)))


def _relative(t: Reals, values: Reals, order: int) -> Reals:
    positive = values > 0
    in_logs = _differences(t, np.log(np.where(positive, values, np.nan)), order)
    size = np.pad(sliding_window_view(np.abs(values), order + 1).mean(axis=1), order // 2, mode="symmetric")
    plain = _differences(t, values, order) / np.maximum(size, 1e-300)
    return _typical(np.where(np.isnan(in_logs), plain, in_logs), local=not positive.all())


def rounding(values: Reals) -> Reals:
    """The standard deviation of rounding, if all the values stop at few digits or at few decimals."""
    sizes = np.abs(values[values != 0])
    # A handful of round values is a profile of steps, not a coarse print.
    if len(np.unique(sizes)) < 8:
        return np.zeros(len(values))
    leading = np.floor(np.log10(sizes) + 1e-12)
    digits = np.full(len(sizes), 17)
    for count in range(10, 0, -1):
        scaled = sizes / 10.0 ** np.maximum(leading - count + 1, -300)
        digits[np.abs(scaled - np.round(scaled)) < 1e-14 * scaled] = count
    if digits.max() > 10:
        return np.zeros(len(values))
    step = np.full(len(values), 10.0 ** (leading - digits + 1).min())
    step[values != 0] = np.maximum(step[0], 10.0 ** (leading - digits.max() + 1))
    return step / np.sqrt(12)


def measured(t: Reals, values: Reals) -> Noise | None:
    """None for exact samples, whose differences keep falling with their order."""
    if len(t) < 10:
        return None
    low, middle, high = (_relative(t, values, order) for order in (4, 6, 8))
    floor = rounding(values)
    rough = np.mean((high > 0.5 * low) & (high > _EXACT)) >= 0.1
    # Among few samples the curve itself fills the low differences, and can hide a lot of noise.
    if not (rough or floor.any() or (len(t) <= _FEW and np.median(high) > 2e-3)):
        return None
    relative = _evened(np.maximum(np.minimum(middle, 1.5 * high), _EXACT))
    wild = (relative > _WILD) | (values <= 0)
    absolute = np.where(wild, _evened(_typical(_differences(t, values, 4), local=True)), 0)
    if (negative := values < 0).any():
        # On a steep slope the differences hold some of the curve, but a negative sample is all noise.
        size = np.interp(t, t[negative], np.sqrt(gaussian_filter1d(values[negative] ** 2, 3)))
        size = np.minimum(size, maximum_filter1d(np.abs(values), 7))
        absolute = np.clip(absolute, size, np.maximum(3 * size, _WILD * np.abs(values)))
    return Noise(np.minimum(relative, _WILD), np.maximum(absolute, floor))


def stated(t: Reals, values: Reals, uncertainty: Reals) -> Noise:
    """The user's uncertainties, raised if the samples plainly scatter by more."""
    shares = uncertainty / np.maximum(np.abs(values), 1e-300)
    # A difference holds the noise of its worst sample.
    worst = maximum_filter1d(shares, 5) * np.abs(values) + uncertainty * (values == 0)
    if (seen := measured(t, values)) and (excess := np.median(seen.at(values) / worst)) > 1.5:
        uncertainty, shares = uncertainty * excess, shares * excess
    # Uncertainties that are a share of the noisy values would favour the samples that fell low.
    if np.abs(np.diff(np.log(shares), 2)).mean() < 0.5 * np.abs(np.diff(np.log(uncertainty), 2)).mean():
        return Noise(shares, np.zeros(len(values)))
    return Noise(np.zeros(len(values)), uncertainty)
