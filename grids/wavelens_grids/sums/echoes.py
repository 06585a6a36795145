"""The first and the last wave of a lens on the bent surface, whether or not it has an image.

A fold, a cusp of mass or a rim sends a wave with no image. Such waves are found in the impulse response,
which is the Fourier transform of F under a window of frequencies. The solver bounds where to look.
"""

import contextlib
import math
from collections.abc import Callable

import numpy as np

from wavelens_grids.interface.amplifier import ECHO_FLOOR
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.errors import DomainError
from wavelens_grids.interface.units import W_PER_MASS_HZ
from wavelens_grids.kernel.surface.sums import EARLIEST, LATEST

# F at ascending w. It also fills `heard`, which the kernel's `sums.py` describes.
Solve = Callable[[Reals, Reals], Complexes]

# A window about w spans w·(1 ± _WIDTH). It spreads a wave by _SPREAD/w each way, and leaks under _LEAK of it.
_WIDTH, _STEEPNESS, _LEAK = 0.8, 12.0, 1e-4
_SPREAD = math.hypot(_STEEPNESS, math.pi) / _WIDTH
# A window averages a wave over its frequencies, and a wave can lie across several of the solver's groups.
_WINDOW_SHARE, _GROUP_SHARE = 0.7, 0.2
# With more samples than this, the solver's bound is close enough. It lies within _SLACK/w of a wave.
_MOST_SAMPLES, _SLACK = 4096, 100.0
# Below this w, no two waves can be told apart.
_LOWEST = 1e-8
# `first_echo` has no band. It listens up to this frequency in Hz, within this range of w.
_HIGHEST_HZ, _EARLY_BAND = 16384.0, (1e-4, 1e4)


def listening(floor: float = ECHO_FLOOR, octaves: int = 1) -> Reals:
    """`heard`, before anything has been."""
    return np.array([[floor * _GROUP_SHARE, 0.0, 0.0]] * octaves)


def span(heard: Reals) -> float:
    """A bound on τ from the first wave, or the origin of time, to the last."""
    return heard.item(LATEST) - heard.item(EARLIEST)


def _last_peak(values: Complexes, period: float, start: float, floor: float, spread: float) -> float:
    """Of the waves more than `spread` after τ = 0. The response repeats with the period, from `start`."""
    window = np.exp(_STEEPNESS * (np.sqrt(1 - np.linspace(-1, 1, len(values)) ** 2) - 1))
    size = 4 << len(values).bit_length()
    response = np.abs(np.fft.fft(values * window, size)) / window.sum()
    step = period / size
    late = response.take(
        np.arange(math.ceil(spread / step), math.floor((start + period) / step)), mode="wrap"
    )
    loud = np.flatnonzero(late > max(floor * _WINDOW_SHARE, _LEAK * response.max()))
    if not len(loud):
        return 0.0
    rising = np.flatnonzero(np.diff(late[: loud[-1] + 1]) > 0)
    # With no peak of its own, a wave lies at least as late as it is heard, less the spread.
    return max(loud[-1] * step, spread + (rising[-1] + 2) * step if len(rising) else 0.0)


def _beyond(solve: Solve, low: float, high: float, floor: float, image: float, side: int) -> float:
    """τ of the last wave in a band, given that of the last image. If `side` is −1, the first of each."""
    floor, top = max(floor, _LEAK), high / (1 + _WIDTH)
    middles = np.geomspace(min(low, top), top, 1 + max(math.ceil(2 * math.log2(top / low)), 0))
    octaves = np.log2(high / np.outer(middles, [1 + _WIDTH, 1 - _WIDTH])).clip(0).astype(int)
    heard = listening(floor, octaves.max() + 1)
    solve(high * 0.5 ** np.arange(len(heard) - 0.05, -1, -1).clip(0), heard)
    # From here on, τ is measured from the image, and grows towards that side.
    times, found, windows = np.sort(side * (heard[:, EARLIEST:] - image)), 0.0, []
    for w, (first, last) in zip(middles.tolist(), octaves.tolist(), strict=True):
        own, spread = times[first : last + 1], _SPREAD / w
        start, end = min(own.min(), 0) - spread, own.max() + spread
        if (count := math.ceil(_WIDTH * w * (end - start) / math.pi)) <= _MOST_SAMPLES:
            grid = np.linspace(w * (1 - _WIDTH), min(w * (1 + _WIDTH), high), max(count, 32) + 1)
            windows.append((grid, start, spread))
        elif own.max() * w > _SLACK / (1 - _WIDTH):
            found = max(found, own.max())
    if windows:
        every, places = np.unique(np.concatenate([grid for grid, *_ in windows]), return_inverse=True)
        values = (solve(every, listening()) * np.exp(-1j * every * image))[places]
        for grid, start, spread in windows:
            own, values = values[: len(grid)], values[len(grid) :]
            period = math.tau / (grid[1] - grid[0])
            found = max(found, _last_peak(own if side > 0 else own.conj(), period, start, floor, spread))
    return image + side * found


def latest(solve: Solve, low: float, high: float, floor: float, image: float) -> float:
    """τ of the last wave above the floor, for w from `low` to `high`. `image` is τ of the last such image."""
    return _beyond(solve, max(low, _LOWEST), high, floor, image, 1) if high > _LOWEST else image


def earliest(solve: Solve, mass: float, highest: float, floor: float, image: float) -> float:
    """τ of the first wave above the floor, for a lens of this mass in M☉ and w up to `highest`."""
    high = min(W_PER_MASS_HZ * mass * _HIGHEST_HZ, _EARLY_BAND[1], highest)
    while high > _EARLY_BAND[0]:
        # Where the solver stops, as it does early for a sharp rim, so does any caller's band.
        with contextlib.suppress(DomainError):
            return _beyond(solve, _EARLY_BAND[0], high, floor, image, -1)
        high /= 10
    return image
