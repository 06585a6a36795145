"""dingo's two waveform generators, behind a lens."""

import copy
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from dingo.gw.domains import MultibandedFrequencyDomain, UniformFrequencyDomain
from dingo.gw.waveform_generator import NewInterfaceWaveformGenerator, WaveformGenerator

from wavelens.dingo.bands import warn_of_loss
from wavelens.dingo.settings import Source, find_table, unlensed
from wavelens.lensing import support, transfer, warn_of_wrapping
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.arrays import Complexes
from wavelens_grids.interface.errors import ParameterError

Polarizations = dict[str, Complexes]


class LensedWaveformGenerator(WaveformGenerator):
    """dingo's `WaveformGenerator`, whose waveforms also take MLz, in M☉, and the lens's parameters.

    Parameters
    ----------
    approximant : str
        An approximant of dingo's, or "wavelens" with that approximant as `base_approximant`.
    domain : UniformFrequencyDomain or MultibandedFrequencyDomain
        The frequencies of the waveforms.
    f_ref : float
        The reference frequency, in Hz.
    lens : str or wavelens.Amplifier
        A table's name, an opened table, or `wavelens_builder.solved(lens)`.
    lens_tables : str or path, optional
        The folder, s3:// URL or server's URL that has the named table.
    lens_table_version : str, optional
        A version to pin.
    decimate_waveform : bool
        On a multibanded domain, make even a frequency-domain approximant on the base domain, and decimate
        the lensed waveform. That is exact but slower, and does not suit phase heterodyning.
    **settings
        The other arguments of dingo's class. A `transform` is applied after the lens.

    Attributes
    ----------
    table : wavelens.Amplifier
        The lens. It is fixed when the generator is made, and is pickled with it.
    """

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
        **settings: Any,
    ) -> None:
        if not isinstance(domain, UniformFrequencyDomain | MultibandedFrequencyDomain):
            raise ParameterError(
                f"a lens needs a uniform or a multibanded frequency domain, not a {type(domain).__name__}"
            )
        self.table = find_table(lens, lens_tables, lens_table_version)
        self.decimate_waveform = decimate_waveform
        self._applies_lens = True
        self._warned: set[Hashable] = set()
        super().__init__(domain=domain, f_ref=f_ref, **unlensed({"approximant": approximant, **settings}))

    def generate_hplus_hcross(
        self,
        parameters: dict[str, float],
        catch_waveform_errors: bool = True,
        apply_postprocessing: bool = True,
    ) -> Polarizations:
        """The lensed polarizations.

        Parameters
        ----------
        parameters : dict
            The binary's as for dingo, MLz in M☉, and the lens's. MLz = 0 means no lens.
        catch_waveform_errors : bool
            Give NaN for a binary that LAL refuses. A fault of the lens always raises.
        apply_postprocessing : bool
            If false, the result is on `domain` rather than `full_domain`, and `transform` is left out.

        Returns
        -------
        dict
            `h_plus` and `h_cross`, in 1/Hz unless `transform` changes that.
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
        """The lensed polarizations, in parts that go as exp(−i·m·phase).

        Parameters
        ----------
        parameters : dict
            As for `generate_hplus_hcross`.

        Returns
        -------
        dict
            `h_plus` and `h_cross` for each m, in 1/Hz. As in dingo, `transform` is left out.
        """
        binary, lens = self._split(parameters)
        # Only dingo's DFT over the phase can work at the centres of the bins.
        plain = self._without_lens(self.decimate_waveform or not self.uses_dft_phase_decomposition)
        modes = super(LensedWaveformGenerator, plain).generate_hplus_hcross_m(binary)
        strains = [strain for mode in modes.values() for strain in mode.values()]
        lensed = iter(self._lensed(strains, lens, plain.domain, self.full_domain))
        return {m: {name: next(lensed) for name in mode} for m, mode in modes.items()}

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

    def _lensed(
        self, strains: list[Complexes], lens: dict[str, Any], given: Any, target: Any
    ) -> list[Complexes]:
        """Strains on the domain `given`, lensed and put on the domain `target`."""
        base = getattr(given, "base_domain", given)
        at_centres, banded = given is not base, isinstance(target, MultibandedFrequencyDomain)
        if banded and not at_centres:
            strains = [strain[: len(base)] for strain in strains]
        if lens["MLz"] != 0:
            # dingo's own frequencies have single precision, too little for the phase of a late echo.
            f = np.arange(len(base) if at_centres else len(strains[0])) * float(base.delta_f)
            # A narrow table need cover only the signal.
            if banded:
                span = slice(round(target.f_min / base.delta_f), round(target.f_max / base.delta_f) + 1)
            elif np.isnan(strains[0][0]):
                span = slice(base.min_idx, None)
            else:
                span = support(strains)
            factor = np.zeros(len(f), complex)
            factor[span] = transfer(self.table, f[span], lens)
            grid = given.sample_frequencies.astype(float) if at_centres else f
            warn_of_wrapping(self.table, grid, strains, lens, 1 / base.delta_f, self._warned)
            if banded:
                warn_of_loss(target, factor, strains, lens, self._warned)
            # Data are averaged over each bin, and the factor may oscillate within one.
            factor = given.decimate(factor) if at_centres else factor
            strains = [strain * factor for strain in strains]
        return [target.decimate(strain) for strain in strains] if banded and not at_centres else strains


class LensedNewInterfaceWaveformGenerator(LensedWaveformGenerator, NewInterfaceWaveformGenerator):
    """dingo's `NewInterfaceWaveformGenerator`, with the arguments of `LensedWaveformGenerator`."""


def build_generator(**settings: Any) -> LensedWaveformGenerator:
    """The generator that dingo's setting `new_interface` asks for."""
    new = settings.get("new_interface", False)
    return (LensedNewInterfaceWaveformGenerator if new else LensedWaveformGenerator)(**settings)
