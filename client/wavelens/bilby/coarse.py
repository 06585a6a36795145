"""Checks of bilby's own fast likelihoods, which choose their frequencies without knowing of the lens."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from bilby.gw.likelihood import MBGravitationalWaveTransient, RelativeBinningGravitationalWaveTransient

from wavelens.bilby.generator_state import GeneratorState, private_copy
from wavelens.callers import calling
from wavelens.coarse import CoarseGridWarning as CoarseGridWarning
from wavelens.coarse import LinearBins, is_due, is_wrong, matched_power
from wavelens.echoes import describe
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.arrays import Array, Complexes, Reals

ADVICE = "Use wavelens.bilby.RelativeBinningLikelihood, which takes the same arguments as bilby's class"
# Seconds by which an image may come early, within the margins of multibanding's windows.
_EARLY = 0.1
_FAST = (MBGravitationalWaveTransient, RelativeBinningGravitationalWaveTransient)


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


def _bins(table: Amplifier, f: Reals, state: GeneratorState) -> LinearBins | None:
    if state.bins is None or not np.array_equal(state.bins.points[::2], f):
        likelihood = calling(lambda owner: isinstance(owner, RelativeBinningGravitationalWaveTransient))
        if likelihood is None or state.fiducial is None:
            return None
        state.bins = LinearBins.of(table, state.fiducial, f, list(_detectors(likelihood)))
    return state.bins


def _on_full_grid(generator: Any, parameters: dict[str, Any], band: Array) -> dict[str, Complexes] | None:
    """The lensed polarizations in a band, asked for in the way that this generator's model knows."""
    own = private_copy(generator)
    binned = "frequency_bin_edges" in own.waveform_arguments
    own.waveform_arguments.update({"fiducial": 1} if binned else {"frequencies": own.frequency_array[band]})
    if (waveform := own.frequency_domain_strain(parameters)) is None or binned:
        return waveform
    full = {mode: np.zeros(len(band), complex) for mode in waveform}
    for mode, strain in waveform.items():
        full[mode][band] = strain
    return full


def _compare(waveform: Any, generator: Any, state: GeneratorState) -> None:
    """Against the full grid, which also shows what the bins or the bands miss of the unlensed waveform."""
    likelihood = calling(lambda owner: isinstance(owner, _FAST) and owner.waveform_generator is generator)
    if likelihood is None or not (parameters := generator._cache["parameters"]):
        return
    network, parameters = likelihood.interferometers, dict(parameters)
    if (
        full := _on_full_grid(generator, parameters, np.any([ifo.frequency_mask for ifo in network], 0))
    ) is None:
        return
    parameters.update(likelihood.get_sky_frame_parameters(parameters))
    fast, true = np.zeros((2, 2), complex)
    summed, matched, at_each_time = likelihood.time_marginalization, 0.0, 0.0
    for ifo in network:
        snrs = likelihood.calculate_snrs(waveform, ifo, return_array=summed, parameters=parameters)
        strain = ifo.get_detector_response(full, parameters)
        fast += snrs.d_inner_h, snrs.optimal_snr_squared
        true += ifo.inner_product(strain), ifo.optimal_snr_squared(strain)
        if summed:
            matched += matched_power(ifo.frequency_domain_strain, strain, noise_weights(ifo))
            at_each_time = at_each_time + snrs.d_inner_h_array
    part = np.abs if likelihood.phase_marginalization else np.real
    # The most that ln L could be, at the best distance.
    highest = max(part(d_inner_h) ** 2 / (2 * h_inner_h.real or 1) for d_inner_h, h_inner_h in (fast, true))
    if summed:
        # The time is a stand-in, so only (h|h) can be compared.
        highest = max(matched, np.max(np.abs(at_each_time)) ** 2 / (fast[1].real or 1)) / 2
        fast[0] = true[0] = true[1]
    found, wanted = (part(d_inner_h) - h_inner_h.real / 2 for d_inner_h, h_inner_h in (fast, true))
    if is_wrong(found - wanted, wanted) and highest >= (state.bins.floor if state.bins else -math.inf):
        # A program may catch this and go on.
        state.calls = 0
        raise CoarseGridWarning(
            f"at {describe(state.lens or {})}, ln L from {type(likelihood).__name__} differs by "
            f"{abs(found - wanted):.2g} from the full grid's. Give it more frequencies, or use "
            "wavelens.bilby.RelativeBinningLikelihood, which chooses its own"
        )


def watch(
    table: Amplifier,
    f: Reals,
    waveform: Any,
    arguments: dict[str, Any],
    generator: Any,
    state: GeneratorState,
) -> None:
    """Raise if the generator's last lensed waveform is too much for these frequencies."""
    lens = state.lens or {}
    if arguments.get("fiducial") == 1:
        state.fiducial, state.bins, state.calls = lens, None, 0
        return
    if state.exact:
        return
    state.calls += 1
    due = is_due(state.calls)
    if "frequency_bin_edges" in arguments:
        if bins := _bins(table, f, state):
            bins.require(table, lens, ADVICE)
    elif table.has_early_echoes and state.echoes:
        # The upper bands hold only the last part of the data.
        due = due or state.echoes.span()[0] > _EARLY
    if due:
        _compare(waveform, generator, state)
