"""Warnings for bilby's own fast likelihoods, which choose their frequencies without knowing of the lens."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from wavelens.bilby.memory import Memory
from wavelens.lensing import band_of, describe, echo_in_band, transfer
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.arrays import Array, Reals

# The error in ln L is at most about this times the squared SNR.
_MOST_DEVIATION = 5e-4
# Where in a bin to look: off its middle, which a ripple of a whole number of bins would hide in.
_SHARE = 0.382
# Seconds of data after the merger, if the parameters do not tell. It is bilby's own default.
_USUAL_ROOM = 2.0


class CoarseGridWarning(UserWarning):
    """A fast likelihood's frequencies are too far apart for the lens, so its ln L is wrong."""


def _binning(table: Amplifier, f: Reals, strains: Sequence[Array], lens: Any, fiducial: Any) -> str:
    """Binning takes the ratio to the fiducial waveform to be linear across each bin."""
    points, widths = np.empty(2 * len(f) - 1), np.diff(f)
    points[::2], points[1::2] = f, f[:-1] + _SHARE * widths
    actual, reference = transfer(table, points, lens), transfer(table, points, fiducial)
    ratio = actual[::2] / reference[::2]
    linear = (ratio[:-1] + _SHARE * np.diff(ratio)) * reference[1::2]
    # A factor f stands in for a detector's noise, which hides the lowest frequencies.
    weights = np.abs(strains[0][:-1]) ** 2 * f[:-1] * widths * np.abs(actual[1::2])
    if not weights @ np.abs(linear - actual[1::2]) > _MOST_DEVIATION * weights @ np.abs(actual[1::2]):
        return ""
    return (
        "the bins of bilby's relative binning are too wide for the lens, so ln L is wrong. "
        "Use wavelens.bilby.RelativeBinningLikelihood, which takes the same arguments"
    )


def _room(generator: Any) -> float:
    """Seconds from the merger to the end of the data."""
    given = getattr(generator, "_cache", {}).get("parameters") or {}
    for time in (value for name, value in given.items() if name.endswith("_time")):
        # A marginalised time is held at the start of the data.
        if 0.1 < (elapsed := time - generator.start_time) < generator.duration:
            return generator.duration - elapsed
    return _USUAL_ROOM


def _multibanding(table: Amplifier, f: Reals, strains: Sequence[Array], lens: Any, generator: Any) -> str:
    """The upper bands hold only the last part of the data, so an echo past its end falls outside them."""
    if len(f) < 3 or f[-1] - f[-2] < 1.5 * (f[1] - f[0]):
        return ""
    if (delay := echo_in_band(table, *band_of(f, strains), lens)) <= (room := _room(generator)):
        return ""
    return (
        f"an echo arrives {delay:.4g} s after the first image, outside the multiband likelihood's bands, "
        f"which end {room:.3g} s after the merger. So multibanding gives a wrong ln L: use data that go on "
        "for longer after the merger, or lower the priors on MLz and y"
    )


def watch(
    table: Amplifier,
    f: Reals,
    strains: Sequence[Array],
    arguments: dict[str, Any],
    generator: Any,
    memory: Memory,
) -> None:
    """Warn, once for each generator, if the lens of its last waveform is too much for these frequencies."""
    problem, lens = "", memory.lens or {}
    if arguments.get("fiducial") == 1:
        memory.fiducial = lens
    elif memory.exact or CoarseGridWarning in memory.warned:
        return
    elif "frequency_bin_edges" not in arguments:
        problem = _multibanding(table, f, strains, lens, generator)
    elif memory.fiducial:
        problem = _binning(table, f, strains, lens, memory.fiducial)
    if problem:
        memory.warned.add(CoarseGridWarning)
        warnings.warn(f"at {describe(lens)}, {problem}", CoarseGridWarning, stacklevel=4)
