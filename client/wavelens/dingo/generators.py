"""dingo's two waveform generators, behind a lens."""

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np
from dingo.gw.domains import MultibandedFrequencyDomain, UniformFrequencyDomain
from dingo.gw.waveform_generator import NewInterfaceWaveformGenerator, WaveformGenerator

from wavelens.dingo.bands import ALLOWED_LOSS, factor_on, lost_power, span_of, too_wide
from wavelens.dingo.settings import Source, find_table, unlensed
from wavelens.echoes import Echoes, Segment, support
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.arrays import Complexes
from wavelens_grids.interface.errors import ParameterError
from wavelens_grids.interface.units import W_PER_MASS_HZ

Polarizations = dict[str, Complexes]


class LensedWaveformGenerator(WaveformGenerator):
    """dingo's `WaveformGenerator` behind a lens. Its waveforms also take `MLz` and the table's parameters.

    Parameters
    ----------
    approximant : str
        The unlensed waveform model, such as "IMRPhenomXPHM". It may also be "wavelens", with the model
        given as `base_approximant`, which is how a lensed training set records it.
    domain : UniformFrequencyDomain or MultibandedFrequencyDomain
        The frequencies of the waveforms, in Hz.
    f_ref : float
        The reference frequency, in Hz.
    lens : str or wavelens.Amplifier
        A table's name, an opened table, or `wavelens_builder.solved(lens)`. It is required.
    lens_tables : str or path, optional
        The folder, s3:// URL or server's URL that has the named table. By default the table is found as by
        `wavelens.get_table`.
    lens_table_version : str, optional
        The version of the table. By default, the first that this process used.
    decimate_waveform : bool, default False
        For a multibanded domain. If true, the lensed waveform is always made on the base domain, and then
        averaged over each bin. That is exact but slower, and cannot be used with phase heterodyning.
    time_buffer : float, optional
        For how many seconds the data go on after the merger. An echo must arrive by then. By default, it
        need only be shorter than the duration of the uniform domain, or of the base domain.
    **settings : any
        The other arguments of dingo's class. A `transform` is applied after the lens.

    Attributes
    ----------
    table : wavelens.Amplifier
        The lens. It is fixed when the generator is made, and is pickled with the generator.

    Raises
    ------
    ParameterError
        If `lens` is missing, `domain` is not a frequency domain, or the lens has a parameter whose name
        dingo uses for the binary. Also if `lens` is an object of another version than `lens_table_version`.
    TableNotFoundError
        If there is no such table or version.

    Examples
    --------
    >>> from dingo.gw.domains import UniformFrequencyDomain
    >>> from wavelens.dingo import LensedWaveformGenerator
    >>> domain = UniformFrequencyDomain(f_min=20.0, f_max=512.0, delta_f=1.0)
    >>> generator = LensedWaveformGenerator("IMRPhenomXAS", domain, f_ref=20.0, lens="embedded")
    Setting spin_conversion_phase = ...
    >>> generator.table.parameters
    ('y', 'theta', 'gamma', 'kappa')
    """

    # For the pickles of a release that had no such setting.
    time_buffer: float | None = None

    def __init__(
        self,
        approximant: str,
        domain: Any,
        f_ref: float,
        *,
        lens: str | Amplifier | None = None,
        lens_tables: Source = None,
        lens_table_version: str | None = None,
        decimate_waveform: bool = False,
        time_buffer: float | None = None,
        **settings: Any,
    ) -> None:
        if not isinstance(domain, UniformFrequencyDomain | MultibandedFrequencyDomain):
            raise ParameterError(
                f"a lens needs a uniform or a multibanded frequency domain, not a {type(domain).__name__}"
            )
        self.table = find_table(lens, lens_tables, lens_table_version)
        self.decimate_waveform, self.time_buffer = decimate_waveform, time_buffer
        self._applies_lens = True
        super().__init__(domain=domain, f_ref=f_ref, **unlensed({"approximant": approximant, **settings}))

    def generate_hplus_hcross(
        self,
        parameters: dict[str, float],
        catch_waveform_errors: bool = True,
        apply_postprocessing: bool = True,
    ) -> Polarizations:
        """Make the lensed polarizations of one binary.

        Parameters
        ----------
        parameters : dict
            The binary's parameters as for dingo, `MLz` in M☉, and the table's parameters. MLz = 0 means no
            lens, and the table's parameters may then be left out.
        catch_waveform_errors : bool, default True
            Whether to return NaN for a binary that LAL refuses. An error in the lens is always raised.
        apply_postprocessing : bool, default True
            If false, the result is on `domain` and not `full_domain`, and `transform` is not applied.

        Returns
        -------
        dict of numpy.ndarray
            `h_plus` and `h_cross`, with one complex value for each frequency. They are in 1/Hz, unless
            `transform` changes that.

        Raises
        ------
        ParameterError
            If `MLz` or a parameter of the table is missing.
        DomainError
            If the table does not cover the lens's parameters, or the signal's frequencies.
        EchoWrapWarning
            If an echo falls outside the data, as `time_buffer` describes.
        EchoLossWarning
            If the bins of a multibanded domain average an echo away.

        Examples
        --------
        A point mass of 300 M☉ multiplies the amplitudes at 20 and 100 Hz by:

        >>> from dingo.gw.domains import UniformFrequencyDomain
        >>> from wavelens.dingo import LensedWaveformGenerator
        >>> domain = UniformFrequencyDomain(f_min=20.0, f_max=512.0, delta_f=1.0)
        >>> generator = LensedWaveformGenerator("IMRPhenomXAS", domain, f_ref=20.0, lens="point")
        Setting spin_conversion_phase = ...
        >>> binary = dict(mass_1=36.0, mass_2=29.0, chi_1=0.1, chi_2=0.1, theta_jn=0.4, phase=0.0)
        >>> binary["luminosity_distance"] = 1000.0
        >>> lensed = generator.generate_hplus_hcross(binary | {"MLz": 300.0, "y": 1.0})["h_plus"]
        >>> plain = generator.generate_hplus_hcross(binary | {"MLz": 0.0})["h_plus"]
        >>> abs(lensed[[20, 100]] / plain[[20, 100]]).round(3)
        array([1.395, 1.483])
        """
        if not self._applies_lens:
            return super().generate_hplus_hcross(parameters, catch_waveform_errors, apply_postprocessing)
        binary, lens = self._split(parameters)
        plain = self._without_lens(self.decimate_waveform)
        waveform = super(LensedWaveformGenerator, plain).generate_hplus_hcross(binary, catch_waveform_errors)
        target = self.full_domain if apply_postprocessing else self.domain
        waveform = dict(
            zip(waveform, self._lensed([*waveform.values()], lens, plain.domain, target), strict=True)
        )
        if self.transform is None or not apply_postprocessing:
            return waveform
        sample = {"waveform": waveform, "parameters": {**parameters, "f_ref": self.f_ref}}
        return self.transform(sample)["waveform"]

    def generate_hplus_hcross_m(self, parameters: dict[str, float]) -> dict[int, Polarizations]:
        """Make the lensed polarizations of one binary, split into parts that vary as exp(−i·m·phase).

        It raises as `generate_hplus_hcross` does.

        Parameters
        ----------
        parameters : dict
            The binary's parameters as for dingo, `MLz` in M☉, and the table's parameters.

        Returns
        -------
        dict of dict
            For each whole number m, `h_plus` and `h_cross`: one complex value for each frequency, in 1/Hz.
            As in dingo, `transform` is not applied.

        Examples
        --------
        >>> from dingo.gw.domains import UniformFrequencyDomain
        >>> from wavelens.dingo import LensedWaveformGenerator
        >>> domain = UniformFrequencyDomain(f_min=20.0, f_max=512.0, delta_f=0.25)
        >>> generator = LensedWaveformGenerator(
        ...     "IMRPhenomXPHM", domain, f_ref=20.0, lens="point", spin_conversion_phase=0.0
        ... )
        Setting spin_conversion_phase = ...
        >>> binary = dict(mass_1=36.0, mass_2=29.0, chi_1=0.1, chi_2=0.1, theta_jn=0.4, phase=0.0)
        >>> binary["luminosity_distance"] = 1000.0
        >>> parts = generator.generate_hplus_hcross_m(binary | {"MLz": 300.0, "y": 1.0})
        >>> abs(max(parts, key=lambda m: abs(parts[m]["h_plus"]).max()))  # the loudest part's |m|
        2
        """
        binary, lens = self._split(parameters)
        # Only dingo's DFT over the phase can work at the centres of the bins.
        plain = self._without_lens(self.decimate_waveform or not self.uses_dft_phase_decomposition)
        modes = super(LensedWaveformGenerator, plain).generate_hplus_hcross_m(binary)
        strains = [strain for mode in modes.values() for strain in mode.values()]
        lensed = iter(self._lensed(strains, lens, plain.domain, self.full_domain))
        return {m: {name: next(lensed) for name in mode} for m, mode in modes.items()}

    @property
    def _segment(self) -> Segment:
        domain: Any = self.domain
        duration = 1 / float(getattr(domain, "base_domain", domain).delta_f)
        # A merger at the start of the data stands for one whose place is unknown.
        merger = 0.0 if self.time_buffer is None else duration - self.time_buffer
        return Segment.around(duration, merger, merger)

    def _split(self, parameters: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        """The binary's parameters, and the lens's."""
        if not isinstance(parameters, dict):
            raise ParameterError(f"the parameters must be a dictionary, not a {type(parameters).__name__}")
        binary, names = dict(parameters), ("MLz", *self.table.parameters)
        lens = {name: binary.pop(name) for name in names if name in binary}
        if lens.get("MLz") != 0 and (missing := [name for name in names if name not in lens]):
            raise ParameterError(
                f"the lensed waveform needs the parameter {missing[0]!r}: give it a prior or a value. "
                "MLz = 0 means no lens"
            )
        return binary, lens

    def _without_lens(self, on_base_domain: bool) -> "LensedWaveformGenerator":
        """A copy that neither lenses, decimates nor transforms.

        dingo's modes call `generate_hplus_hcross`, which must not lens them a second time.
        """
        plain = copy.copy(self)
        plain._applies_lens, plain.transform = False, None
        plain.domain = getattr(self.domain, "base_domain", self.domain) if on_base_domain else self.domain
        return plain

    def _span(self, strains: list[Complexes], mass: float, domain: Any) -> slice:
        """A narrow table need cover only the signal, and of that only the part between f_min and f_max."""
        start, stop, _ = support(strains).indices(len(strains[0]))
        low, high = self.table.domain["w"]
        step = W_PER_MASS_HZ * mass * domain.delta_f
        if np.isnan(strains[0][0]) or max(start, 1) * step < low * (1 + 1e-12):
            start = max(start, domain.min_idx)
        return slice(start, min(stop, len(domain)) if stop * step > high else stop)

    def _lensed(
        self, strains: list[Complexes], lens: dict[str, Any], given: Any, target: Any
    ) -> list[Complexes]:
        """Strains on the domain `given`, lensed and put on the domain `target`."""
        base = getattr(given, "base_domain", given)
        at_centres, banded = given is not base, isinstance(target, MultibandedFrequencyDomain)
        if banded and not at_centres:
            strains = [strain[: len(base)] for strain in strains]
        if lens["MLz"] != 0:
            size, step = len(base) if at_centres else len(strains[0]), float(base.delta_f)
            span = span_of(target) if banded else self._span(strains, lens["MLz"], base)
            factor = factor_on(self.table, lens, step, size, span)
            f = given.sample_frequencies.astype(float) if at_centres else np.arange(size) * step
            Echoes(self.table, lens, np.where(f >= base.f_min, f, 0), strains).require(self._segment)
            if banded and (loss := lost_power(target, factor, strains)) > ALLOWED_LOSS:
                raise too_wide(target, lens, loss)
            # Data are averaged over each bin, and the factor may oscillate within one.
            factor = given.decimate(factor) if at_centres else factor
            strains = [strain * factor for strain in strains]
        return [target.decimate(strain) for strain in strains] if banded and not at_centres else strains


class LensedNewInterfaceWaveformGenerator(LensedWaveformGenerator, NewInterfaceWaveformGenerator):
    """dingo's `NewInterfaceWaveformGenerator` behind a lens, for models such as SEOBNRv5.

    It has the methods, attributes and errors of `LensedWaveformGenerator`.

    Parameters
    ----------
    approximant : str
        The unlensed waveform model, or "wavelens" with the model given as `base_approximant`.
    domain : UniformFrequencyDomain or MultibandedFrequencyDomain
        The frequencies of the waveforms, in Hz.
    f_ref : float
        The reference frequency, in Hz.
    lens : str or wavelens.Amplifier
        A table's name, an opened table, or `wavelens_builder.solved(lens)`. It is required.
    lens_tables : str or path, optional
        The folder, s3:// URL or server's URL that has the named table.
    lens_table_version : str, optional
        The version of the table.
    decimate_waveform : bool, default False
        As for `LensedWaveformGenerator`.
    time_buffer : float, optional
        As for `LensedWaveformGenerator`, in seconds.
    **settings : any
        The other arguments of dingo's class.

    Examples
    --------
    To go on and make waveforms with this model, you need the package pyseobnr.

    >>> from dingo.gw.domains import UniformFrequencyDomain
    >>> from wavelens.dingo import LensedNewInterfaceWaveformGenerator
    >>> domain = UniformFrequencyDomain(f_min=20.0, f_max=512.0, delta_f=0.25)
    >>> generator = LensedNewInterfaceWaveformGenerator("SEOBNRv5PHM", domain, f_ref=20.0, lens="point")
    Setting spin_conversion_phase = ...
    >>> generator.table.parameters
    ('y',)
    """


def build_generator(**settings: Any) -> LensedWaveformGenerator:
    """The generator that dingo's setting `new_interface` asks for."""
    new = settings.get("new_interface", False)
    return (LensedNewInterfaceWaveformGenerator if new else LensedWaveformGenerator)(**settings)
