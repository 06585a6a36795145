"""Relative binning (Zackay, Dai and Venumadhav, arXiv:1806.08792) that is safe for lensed signals."""

import inspect
import math
import types
import warnings
from typing import Any

import numpy as np
from bilby.core.utils import logger
from bilby.gw import GravitationalWaveTransient, WaveformGenerator
from bilby.gw.likelihood import RelativeBinningGravitationalWaveTransient

from wavelens.bilby import bin_selection, forms
from wavelens.bilby.bins import Bins, Fiducial, Polarizations
from wavelens.bilby.generator_state import lock_of, private_copy, state_of
from wavelens.bilby.lensing import converted, lensing_of, model_lensing
from wavelens.bilby.runs import ignored
from wavelens.bilby.segments import segment_of
from wavelens.coarse import CoarseGridWarning, least_relevant
from wavelens.echoes import Echoes, support
from wavelens.lensing import lens_strains, transfer
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.errors import ParameterError

# Named in the pickles of a release that had no `Bins`.
_Summary = types.SimpleNamespace


def _unlensed_model(generator: Any) -> Any:
    model = generator.frequency_domain_source_model
    return model.unlensed if model_lensing(model) else model


def _takes_edges(generator: Any) -> bool:
    """Whether the strain comes from a frequency-domain source model that can be given bin edges."""
    owners = [kind for kind in type(generator).__mro__ if "_parameters_from_source_model" in vars(kind)]
    if owners != [WaveformGenerator] or (model := _unlensed_model(generator)) is None:
        return False
    return any(p.kind is p.VAR_KEYWORD for p in inspect.signature(model).parameters.values())


class _Call(dict[str, Any]):
    """The parameters of one call of the binned likelihood, and what its detectors share."""

    lens: Complexes
    error = total = 0.0


class RelativeBinningLikelihood(RelativeBinningGravitationalWaveTransient):
    """A fast likelihood that is right for lensed signals.

    Relative binning computes a waveform only at a few frequencies, the edges of the bins. Between them it
    interpolates the waveform's ratio to one fixed waveform, called the fiducial one. This class takes the
    place of bilby's `RelativeBinningGravitationalWaveTransient`, and has the same arguments. It bins only
    the unlensed waveform, and applies the lens and the arrival time at every frequency.

    The constructor halves the bins until they fit binaries near the fiducial one. Each call then estimates
    its own error. A point that fits the data but not the bins is computed on the full grid of frequencies.
    docs/samplers.md has the details.

    Parameters
    ----------
    interferometers : bilby.gw.detector.InterferometerList
        The detectors, with their data and noise spectra.
    waveform_generator : bilby.gw.WaveformGenerator
        A generator with a lensed source model, or of a class from `lensed_generator`. It is copied.
    fiducial_parameters : dict, optional
        A binary that fits the data well, in bilby's units. The lens's parameters may be left out. By
        default it is drawn from `priors`.
    parameter_bounds : dict, optional
        The (low, high) of each parameter, for `update_fiducial_parameters`. By default, those of `priors`.
    maximization_kwargs : dict, optional
        Arguments of SciPy's `differential_evolution`, for `update_fiducial_parameters`.
    update_fiducial_parameters : bool, default False
        Whether to search for the parameters that fit best, and make those the fiducial ones.
    distance_marginalization, time_marginalization, phase_marginalization : bool, default False
        Whether to integrate the likelihood over that parameter, as bilby does. Each needs `priors`.
    priors : bilby.core.prior.PriorDict, optional
        The run's priors. The binaries that test the bins are kept inside them.
    distance_marginalization_lookup_table : str or dict, optional
        bilby's table for the integral over distance, or the name of its file.
    jitter_time : bool, default True
        Whether `time_marginalization` adds bilby's parameter `time_jitter`, in seconds.
    reference_frame : str or list, default "sky"
        "sky" to sample `ra` and `dec`, or two detectors to sample angles from the line between them.
    time_reference : str, default "geocenter"
        Where the sampled time is measured: at the Earth's centre, or at a detector such as "H1".
    chi : float, default 1
        Dimensionless. It scales the change of phase that bilby allows for in choosing the first bins.
    epsilon : float, default 0.5
        The change of phase across each of the first bins, in radians. The bins are then halved as needed.

    Attributes
    ----------
    fiducial_parameters : dict
        The fiducial parameters in use.
    bin_freqs : numpy.ndarray, shape (number_of_bins + 1,)
        The edges of the bins, in Hz.
    number_of_bins : int
        How many bins there are.

    Raises
    ------
    ParameterError
        If the generator is unlensed, or there is no waveform at the fiducial parameters.

    Warns
    -----
    CoarseGridWarning
        If no bins agree with the full grid. Every point is then computed on the full grid, which is right
        but slow.

    Examples
    --------
    The fiducial binary has no lens, and yet the result agrees with the full likelihood:

    >>> import bilby
    >>> import wavelens.bilby
    >>> binary = dict(mass_1=36, mass_2=29, chi_1=0.1, chi_2=0.1, luminosity_distance=2000.0, phase=1.3)
    >>> binary |= dict(theta_jn=0.4, psi=2.7, ra=1.4, dec=-1.2, geocent_time=1126259642.4)
    >>> event = binary | {"MLz": 1000, "y": 1}
    >>> model = wavelens.bilby.binary_black_hole_point
    >>> generator = bilby.gw.WaveformGenerator(4, 1024, frequency_domain_source_model=model)
    >>> detectors = bilby.gw.detector.InterferometerList(["H1"])
    >>> detectors.set_strain_data_from_zero_noise(1024, 4, start_time=1126259640.4)
    >>> _ = detectors.inject_signal(waveform_generator=generator, parameters=event)
    >>> fast = wavelens.bilby.RelativeBinningLikelihood(detectors, generator, fiducial_parameters=binary)
    >>> full = bilby.gw.GravitationalWaveTransient(detectors, generator)
    >>> print(f"{fast.log_likelihood_ratio(event):.0f} {full.log_likelihood_ratio(event):.0f}")
    87 87
    """

    bin_inds: np.ndarray
    # None if every point goes to the full grid.
    _bins: Bins | None = None
    _last_lens: tuple[Any, Any] = (None, None)

    @property
    def waveform_generator(self) -> Any:
        """The likelihood's own copy of the generator. It gives lensed strains, in 1/Hz, on the full grid."""
        return self._generator

    @waveform_generator.setter
    def waveform_generator(self, generator: Any) -> None:
        if lensing_of(generator) is None:
            raise ParameterError(
                "RelativeBinningLikelihood needs a generator with a lensed source model, or one from "
                "lensed_generator. With no lens, use bilby's own class"
            )
        lensing_of(generator).table_of(generator)
        self._generator, self._bins = private_copy(generator), None
        for key in forms.KEYS:
            self._generator.waveform_arguments.pop(key, None)
        if _takes_edges(generator) and not forms.is_full(_unlensed_model(generator)):
            self._generator.waveform_arguments["fiducial"] = 1

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _last_lens=(None, None))
        if "_bins" not in state:
            # Pickled by a release that had no `Bins`, and whose generator gave the edges alone.
            self.waveform_generator = self._generator
            self.set_fiducial_waveforms(self.fiducial_parameters)
            self.setup_bins()
            self.compute_summary_data()

    @property
    def meta_data(self) -> dict[str, Any]:
        """What bilby records of the likelihood in a result, with the waveform arguments that you gave."""
        arguments = {k: v for k, v in self._generator.waveform_arguments.items() if k != "fiducial"}
        return {**super().meta_data, "waveform_arguments": arguments}

    def _set_fiducial(self) -> None:
        pass

    _unset_fiducial = _set_fiducial

    def _with_sky(self, parameters: dict[str, Any]) -> dict[str, Any]:
        return {**parameters, **self.get_sky_frame_parameters(dict(parameters))}

    def set_fiducial_waveforms(self, parameters: dict[str, Any]) -> None:
        generator = self._generator
        if self.jitter_time:
            self.fiducial_parameters.setdefault("time_jitter", 0.0)
        if "MLz" not in converted(generator, parameters):
            self.fiducial_parameters["MLz"], parameters = 0.0, {**parameters, "MLz": 0.0}
        parameters, f = self._with_sky(parameters), generator.frequency_array
        generator._cache["parameters"] = None
        lensed = generator.frequency_domain_strain(parameters)
        if (lens := state_of(generator).lens) is None:
            raise ignored(generator)
        if lensed is None or (band := support(list(lensed.values()))).stop < 2:
            raise ParameterError(f"there is no waveform at the fiducial parameters {parameters}")
        factor = np.ones(len(f), complex)
        factor[band] = transfer(lensing_of(generator).table_of(generator), f[band], lens)
        self.fiducial_polarizations = {mode: strain / factor for mode, strain in lensed.items()}
        self._fiducial = Fiducial(self.interferometers, parameters, self.fiducial_polarizations, factor)
        self.maximum_frequency = f[self._fiducial.last]
        self.per_detector_fiducial_waveforms = {
            name: strain * np.exp(-2j * np.pi * self._fiducial.arrivals[name] * f)
            for name, strain in self._fiducial.strains.items()
        }
        self._floor = least_relevant(self._fiducial.found, len(self.interferometers))

    def _at(self, edges: Reals, parameters: dict[str, Any]) -> Polarizations | None:
        """The unlensed polarizations at these frequencies."""
        self._binned.waveform_arguments["frequency_bin_edges"], self._binned._cache["parameters"] = (
            edges,
            None,
        )
        return self._binned.frequency_domain_strain(parameters)

    def setup_bins(self) -> None:
        generator, fiducial = self._generator, self._fiducial
        super().setup_bins()
        del generator.waveform_arguments["frequency_bin_edges"]
        self._bins, self._last_lens = None, (None, None)
        if not _takes_edges(generator):
            logger.warning("The source model takes no bin edges, so ln L is computed on the full grid")
            return
        self._binned, full = private_copy(generator, unlensed=True), private_copy(generator, unlensed=True)
        self._binned.waveform_arguments["fiducial"] = 0
        if not model_lensing(model := generator.frequency_domain_source_model):
            self._binned.frequency_domain_source_model = forms.any_form(model)
        selector = bin_selection.BinSelector(
            self.interferometers, fiducial, self._at, full.frequency_domain_strain
        )
        try:
            bins = selector.fit(self.bin_inds, self.priors or {}, {"MLz", *lensing_of(generator).parameters})
        except bin_selection.NoBinsError as reason:
            warnings.warn(
                f"relative binning cannot follow this waveform: {reason}. So ln L is computed on the full "
                "grid, which is right but slow",
                CoarseGridWarning,
                stacklevel=3,
            )
            return
        self._at(bins.frequencies, fiducial.parameters)
        self._bins, self.bin_inds, self.bin_freqs = bins, bins.edges, bins.frequencies
        self.bin_widths, self.bin_sizes = np.diff(self.bin_freqs), np.diff(self.bin_inds)
        self.number_of_bins, self.bin_centers = len(self.bin_sizes), self.bin_freqs[:-1] + self.bin_widths / 2
        self.bin_sizes[-1] += 1

    def compute_summary_data(self) -> None:
        self.summary_data = self._bins.summaries if self._bins else {}

    def find_maximum_likelihood_parameters(self, parameter_bounds: Any, *values: Any, **options: Any) -> Any:
        # The search starts inside its bounds, and from their middle for a lens that was not given.
        start = self.fiducial_parameters
        for name, prior in (self.priors or {}).items():
            if getattr(prior, "is_fixed", True) and not start.get(name):
                start.setdefault(name, getattr(prior, "peak", prior))
        for name, (low, high) in zip(self.parameters_to_be_updated, parameter_bounds, strict=True):
            if name not in start or (name == "MLz" and not low <= start[name] <= high):
                middle = (low + high) / 2 if math.isfinite(high - low) else self.priors[name].rescale(0.5)
                start[name] = float(middle)
        return super().find_maximum_likelihood_parameters(parameter_bounds, *values, **options)

    def _transfer(self, bins: Bins, lens: dict[str, Any]) -> tuple[Complexes, Echoes]:
        generator, (known, answer) = self._generator, self._last_lens
        table = lensing_of(generator).table_of(generator)
        if known != (lens, table):
            f, values = bins.fiducial.f[bins.band], bins.ones()
            (found,), echoes = lens_strains(table, f, [part := values[: len(f)]], lens, overwrite=True)
            if found is not part:
                part[:] = found
            self._last_lens = (lens, table), (answer := (values, echoes))
        return answer

    def log_likelihood_ratio(self, parameters: Any = None) -> float:
        parameters = self.parameters if parameters is None else parameters
        if (bins := self._bins) is None:
            return super().log_likelihood_ratio(parameters)
        call = _Call(parameters)
        with lock_of(self._binned):
            polarizations, lens = self._binned.frequency_domain_strain(call), self._binned._wavelens.lens
        call.lens, echoes = self._transfer(bins, lens)
        echoes.require(segment_of(self, call))
        if polarizations is None:
            return float(np.nan_to_num(-np.inf))
        if self.time_marginalization and self.jitter_time:
            call["geocent_time"] += call["time_jitter"]
        call.update(self.get_sky_frame_parameters(call))
        snrs = self._CalculatedSNRs()
        for ifo in self.interferometers:
            snrs += self.calculate_snrs(polarizations, ifo, parameters=call)
        value = float(self.compute_log_likelihood_from_snrs(snrs, parameters=call).real)
        allowed = bin_selection.MOST_ERROR**2 / max(bins.fiducial.power, 2 * value)
        if call.error <= allowed * call.total or value < self._floor:
            return value
        return super().log_likelihood_ratio(parameters)

    def _compute_full_waveform(self, *values: Any, **options: Any) -> Any:
        return GravitationalWaveTransient._compute_full_waveform(self, *values, **options)

    def calculate_snrs(
        self,
        waveform_polarizations: Any,
        interferometer: Any,
        return_array: bool = True,
        parameters: Any = None,
    ) -> Any:
        if type(parameters) is not _Call or (bins := self._bins) is None:
            return GravitationalWaveTransient.calculate_snrs(
                self, waveform_polarizations, interferometer, return_array=return_array, parameters=parameters
            )
        ratio = bins.ratio(interferometer, waveform_polarizations, parameters)
        error, total, _ = bins.errors(interferometer, ratio, parameters.lens)
        parameters.error, parameters.total = parameters.error + error, parameters.total + total
        d_inner_h, h_inner_h, at_each_time = bins.inner_products(
            interferometer, ratio, parameters.lens, parameters, return_array and self.time_marginalization
        )
        return self._CalculatedSNRs(
            d_inner_h=d_inner_h,
            optimal_snr_squared=h_inner_h,
            complex_matched_filter_snr=d_inner_h / h_inner_h**0.5 if h_inner_h else 0,
            d_inner_h_array=at_each_time,
        )
