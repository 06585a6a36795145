"""Warnings for bilby's own fast likelihoods, which choose their frequencies without knowing of the lens."""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from bilby.gw.likelihood import RelativeBinningGravitationalWaveTransient

from wavelens.bilby.memory import Memory
from wavelens.coarse import TOLERANCE, LinearBins, calling
from wavelens.coarse import CoarseGridWarning as CoarseGridWarning
from wavelens.lensing import band_of, describe, echo_in_band
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.arrays import Array, Complexes, Reals

# Seconds of data after the merger, if the parameters do not tell. It is bilby's own default.
_USUAL_ROOM = 2.0


def noise_weights(interferometer: Any) -> Reals:
    """4·Δf over the noise spectrum, and 0 outside the detector's band."""
    weights, noise = (
        np.zeros(len(interferometer.frequency_array)),
        interferometer.power_spectral_density_array,
    )
    return np.divide(4 / interferometer.duration, noise, out=weights, where=interferometer.frequency_mask)


def _detectors(likelihood: Any) -> Iterator[tuple[Reals, Complexes, Complexes, Reals]]:
    for ifo in likelihood.interferometers:
        fiducial = likelihood.per_detector_fiducial_waveforms[ifo.name]
        yield ifo.frequency_array, ifo.frequency_domain_strain, fiducial, noise_weights(ifo)


def _binning(table: Amplifier, f: Reals, lens: Any, memory: Memory) -> str:
    if memory.bins is None or not np.array_equal(memory.bins.points[::2], f):
        likelihood = calling(lambda owner: isinstance(owner, RelativeBinningGravitationalWaveTransient))
        if likelihood is None or memory.fiducial is None:
            return ""
        memory.bins = LinearBins.of(table, memory.fiducial, f, _detectors(likelihood))
    if memory.bins.error(table, lens) <= TOLERANCE:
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
        memory.fiducial, memory.bins = lens, None
    elif memory.exact or CoarseGridWarning in memory.warned:
        return
    elif "frequency_bin_edges" not in arguments:
        problem = _multibanding(table, f, strains, lens, generator)
    else:
        problem = _binning(table, f, lens, memory)
    if problem:
        memory.warned.add(CoarseGridWarning)
        warnings.warn(f"at {describe(lens)}, {problem}", CoarseGridWarning, stacklevel=4)
