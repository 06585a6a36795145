"""Relative binning (Zackay, Dai and Venumadhav, arXiv:1806.08792) that is safe for lensed signals."""

import copy
import dataclasses
import math
from typing import Any

import numpy as np
from bilby.gw import WaveformGenerator, source
from bilby.gw.detector.calibration import Recalibrate
from bilby.gw.likelihood import RelativeBinningGravitationalWaveTransient

from wavelens.bilby import overlaps
from wavelens.bilby.lensing import lensing_of
from wavelens.bilby.memory import Memory, memory_of
from wavelens.bilby.runs import ignored
from wavelens.bilby.wrapper import rewrap
from wavelens.lensing import lens_strains, transfer
from wavelens_grids.interface.arrays import Complexes
from wavelens_grids.interface.errors import ParameterError

_OWN_KEYS = ("fiducial", "frequency_bin_edges")
# Of a bin, as a share of its frequency.
_WIDEST = 0.06
_AT_EDGES = {
    source.lal_binary_black_hole: source.lal_binary_black_hole_relative_binning,
    source.lal_binary_neutron_star: source.lal_binary_neutron_star_relative_binning,
}


def _private(generator: Any) -> Any:
    """A copy, since binning writes to the waveform arguments. It has the model that takes bin edges."""
    if lensing_of(generator) is None:
        raise ParameterError(
            "RelativeBinningLikelihood needs a generator with a lensed source model, or one from "
            "lensed_generator. With no lens, use bilby's own class"
        )
    own, model = copy.copy(generator), generator.frequency_domain_source_model
    own._times_and_frequencies = copy.copy(generator._times_and_frequencies)
    own._cache, own.waveform_arguments = dict.fromkeys(generator._cache), dict(generator.waveform_arguments)
    memory = memory_of(generator)
    own._wavelens = Memory(dict(memory.versions), dict(memory.given), exact=True)
    if (unlensed := getattr(model, "unlensed", model)) in _AT_EDGES:
        twin = _AT_EDGES[unlensed]
        own.frequency_domain_source_model = twin if unlensed is model else rewrap(twin, model.lensing)
    return own


def _takes_edges(generator: Any) -> bool:
    """Whether the strain comes from a frequency-domain source model, which may know of bin edges."""
    owners = [kind for kind in type(generator).__mro__ if "_parameters_from_source_model" in vars(kind)]
    return owners == [WaveformGenerator] and generator.frequency_domain_source_model is not None


class _Call(dict[str, Any]):
    """The parameters of a sampler's call: plain numbers, for which the generator gives no lens."""

    def __deepcopy__(self, _: Any) -> "_Call":
        return self


@dataclasses.dataclass
class _Summary:
    """For one detector. `data` is d·conj(h₀) and `power` is |h₀|², both weighted by the noise.

    `at_edges` is h₀ without its shift in time, which is by `arrival`.
    """

    data: Complexes
    power: np.ndarray
    at_edges: Complexes
    arrival: float


class RelativeBinningLikelihood(RelativeBinningGravitationalWaveTransient):
    """bilby's `RelativeBinningGravitationalWaveTransient`, with the same arguments and marginalisations.

    Only the ratio of the unlensed waveforms is binned. The lens and the arrival time stay on the full
    grid, so `fiducial_parameters` need name no lens. It works on a copy of the generator.
    """

    bin_inds: np.ndarray
    _lensed: tuple[Any, Any] = (None, None)

    @property
    def waveform_generator(self) -> Any:
        return self._generator

    @waveform_generator.setter
    def waveform_generator(self, generator: Any) -> None:
        self._generator = _private(generator)

    @property
    def meta_data(self) -> dict[str, Any]:
        """Without the bins, so that a result's plots can make the whole waveform."""
        described = super().meta_data
        arguments = {k: v for k, v in self._generator.waveform_arguments.items() if k not in _OWN_KEYS}
        model = described["frequency_domain_source_model"]
        for full, twin in _AT_EDGES.items():
            if getattr(model, "unlensed", model) is twin:
                model = full if model is twin else rewrap(full, model.lensing)
        return {**described, "waveform_arguments": arguments, "frequency_domain_source_model": model}

    def _set_fiducial(self) -> None:
        if _takes_edges(self._generator):
            super()._set_fiducial()

    def _unset_fiducial(self) -> None:
        if _takes_edges(self._generator):
            super()._unset_fiducial()

    def _converted(self, parameters: dict[str, Any]) -> dict[str, Any]:
        generator = self._generator
        return {**generator.parameter_conversion(dict(parameters))[0], **generator.waveform_arguments}

    def _arrival(self, interferometer: Any, parameters: dict[str, Any]) -> float:
        time = parameters["geocent_time"]
        delay = interferometer.time_delay_from_geocenter(parameters["ra"], parameters["dec"], time)
        return (time - interferometer.strain_data.start_time) + delay

    def set_fiducial_waveforms(self, parameters: dict[str, Any]) -> None:
        generator = self._generator
        if self.jitter_time:
            self.fiducial_parameters.setdefault("time_jitter", 0.0)
        if "MLz" not in self._converted(parameters):
            self.fiducial_parameters["MLz"], parameters = 0.0, {**parameters, "MLz": 0.0}
        parameters = {**parameters, **self.get_sky_frame_parameters(dict(parameters))}
        self._set_fiducial()
        lensed, f = generator.frequency_domain_strain(parameters), generator.frequency_array
        self._unset_fiducial()
        if (lens := memory_of(generator).lens) is None:
            raise ignored(generator)
        if lensed is None:
            raise ParameterError(f"there is no waveform at the fiducial parameters {parameters}")
        present = np.flatnonzero((sum(np.abs(strain) for strain in lensed.values()) > 0) & (f > 0))
        band, factor = slice(present[0], present[-1] + 1), np.ones(len(f), complex)
        factor[band] = transfer(lensing_of(generator).table_of(generator), f[band], lens)
        self.fiducial_polarizations = {mode: strain / factor for mode, strain in lensed.items()}
        self._lowest, self.maximum_frequency, self._fiducial = present[0], f[present[-1]], parameters
        for ifo in self.interferometers:
            # Not masked: the bins span every detector's band, and the ratio is needed at all their edges.
            self.per_detector_fiducial_waveforms[ifo.name] = ifo.get_detector_response(
                self.fiducial_polarizations, parameters, frequencies=np.maximum(f, f[1])
            )

    def setup_bins(self) -> None:
        super().setup_bins()
        f, arguments = self._generator.frequency_array, self._generator.waveform_arguments
        # A lens magnifies the error too, so the bins are halved where a bright merger may lie.
        middles = (self.bin_inds[:-1] + self.bin_inds[1:]) // 2
        wide = np.diff(self.bin_inds) > _WIDEST * middles
        self.bin_inds = np.unique(np.maximum([*self.bin_inds, *middles[wide]], self._lowest))
        self.bin_freqs, self.number_of_bins = f[self.bin_inds], len(self.bin_inds) - 1
        self.bin_widths, self.bin_sizes = np.diff(self.bin_freqs), np.diff(self.bin_inds)
        self.bin_centers = self.bin_freqs[:-1] + self.bin_widths / 2
        self.bin_sizes[-1] += 1
        arguments["frequency_bin_edges"] = self.bin_freqs
        if not _takes_edges(self._generator):
            del arguments["frequency_bin_edges"]
        self._band, self._edges = (
            slice(self.bin_inds[0], self.bin_inds[-1] + 1),
            self.bin_inds - self.bin_inds[0],
        )
        self._stencils, self._lensed = overlaps.stencils(self._edges), (None, None)
        self._frequencies = f[self._band]

    def compute_summary_data(self) -> None:
        self.summary_data = {}
        for ifo in self.interferometers:
            fiducial = self.per_detector_fiducial_waveforms[ifo.name]
            weights = np.zeros(len(fiducial))
            np.divide(
                4 / ifo.duration, ifo.power_spectral_density_array, out=weights, where=ifo.frequency_mask
            )
            data, power = (
                np.pad((weights * other * fiducial.conj())[self._band], (0, overlaps.PADDING))
                for other in (ifo.frequency_domain_strain, fiducial)
            )
            arrival = self._arrival(ifo, self._fiducial)
            at_edges = fiducial[self.bin_inds] * np.exp(2j * np.pi * arrival * self.bin_freqs)
            self.summary_data[ifo.name] = _Summary(data, power.real.copy(), at_edges, arrival)

    def log_likelihood_ratio(self, parameters: Any = None) -> float:
        memory, cache = self._generator._wavelens, self._generator._cache
        memory.unlensed, cache["parameters"] = True, None
        try:
            return super().log_likelihood_ratio(_Call(self.parameters if parameters is None else parameters))
        finally:
            memory.unlensed, cache["parameters"] = False, None

    def _transfer(self, parameters: dict[str, Any]) -> Complexes:
        """Every detector needs the same one."""
        generator, memory = self._generator, self._generator._wavelens
        lensing = lensing_of(generator)
        lens = memory.lens if type(parameters) is _Call else lensing.take(self._converted(parameters))
        if self._lensed[0] != (lens, memory.latest):
            table = memory.answer[1] if memory.answer else lensing.table_of(generator)
            f, values = self._frequencies, np.ones(len(self._frequencies) + overlaps.PADDING, complex)
            part = values[: len(f)]
            (found,) = lens_strains(table, f, [part], lens, generator.duration, memory.warned, overwrite=True)
            if found is not part:
                part[:] = found
            self._lensed = (lens, memory.latest), values
        return self._lensed[1]

    def _binned(self, polarizations: Any, ifo: Any, parameters: Any) -> tuple[Complexes, float, Complexes]:
        parameters = self.parameters if parameters is None else parameters
        summary, lens = self.summary_data[ifo.name], self._transfer(parameters)
        if len(next(iter(polarizations.values()))) != len(self.bin_inds):
            polarizations = {mode: strain[self.bin_inds] for mode, strain in polarizations.items()}
        # What `get_detector_response` does, less the shift in time, which is not binned.
        time = parameters["geocent_time"] if ifo.reference_time is None else ifo.reference_time
        sky = parameters["ra"], parameters["dec"], time, parameters["psi"]
        ratio: Any = 0
        for mode, strain in polarizations.items():
            ratio = ratio + strain * ifo.antenna_response(*sky, mode)
        if type(ifo.calibration_model) is not Recalibrate:
            prefix = f"recalib_{ifo.name}_"
            ratio *= ifo.calibration_model.get_calibration_factor(self.bin_freqs, prefix=prefix, **parameters)
        ratio = ratio / (
            summary.at_edges if type(parameters) is _Call else summary.at_edges * lens[self._edges]
        )
        turn = -2 * math.pi * (self._arrival(ifo, parameters) - summary.arrival) / ifo.duration
        return overlaps.polynomials(self.bin_inds, *self._stencils, ratio, turn), turn, lens

    def _compute_full_waveform(
        self, signal_polarizations: Any, interferometer: Any, parameters: Any = None
    ) -> Any:
        terms, turn, lens = self._binned(signal_polarizations, interferometer, parameters)
        signal = np.zeros(len(interferometer.frequency_array), complex)
        signal[self._band] = overlaps.full_ratio(self._edges, terms, turn) * lens[: -overlaps.PADDING]
        return (
            signal * self.per_detector_fiducial_waveforms[interferometer.name] * interferometer.frequency_mask
        )

    def calculate_snrs(
        self,
        waveform_polarizations: Any,
        interferometer: Any,
        return_array: bool = True,
        parameters: Any = None,
    ) -> Any:
        summary, at_each_time = self.summary_data[interferometer.name], None
        terms, turn, lens = self._binned(waveform_polarizations, interferometer, parameters)
        d_inner_h, h_inner_h = overlaps.overlaps(self._edges, terms, turn, lens, summary.data, summary.power)
        if return_array and self.time_marginalization:
            product = np.zeros(len(interferometer.frequency_array), complex)
            ratio = overlaps.full_ratio(self._edges, terms, turn)
            product[self._band] = ratio * (lens * summary.data.conj())[: -overlaps.PADDING]
            at_each_time = np.fft.fft(product[:-1])
        return self._CalculatedSNRs(
            d_inner_h=d_inner_h,
            optimal_snr_squared=h_inner_h,
            complex_matched_filter_snr=d_inner_h / h_inner_h**0.5 if h_inner_h else 0,
            d_inner_h_array=at_each_time,
        )
