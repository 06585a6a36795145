"""Lensed training sets."""

import copy
from collections.abc import Mapping
from typing import Any

import bilby
import numpy as np
from dingo.gw.dataset import WaveformDataset
from dingo.gw.dataset import generate_dataset as dingo_generate_dataset
from dingo.gw.domains import MultibandedFrequencyDomain, build_domain
from dingo.gw.prior import build_prior_with_defaults

from wavelens.bilby import check_priors, lensed
from wavelens.bilby.prior_bounds import PriorBounds
from wavelens.dingo.bands import ALLOWED_LOSS, factor_on, lost_power, span_of, too_wide
from wavelens.dingo.generators import LensedWaveformGenerator, build_generator
from wavelens.dingo.settings import recorded, with_lens
from wavelens.dingo.substitution import substituted
from wavelens.search import lens_in
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.errors import ParameterError

# Another binary may lose a little more than the one that is tried, and would end the work part way.
_MARGIN = 0.7


def _check_bands(bounds: PriorBounds, generator: LensedWaveformGenerator, domain: Any) -> None:
    """With the lightest binary that was drawn, which has most power in the wide bins."""
    samples = ({name: float(value) for name, value in sample.items()} for _, sample in bounds.found)
    for sample in sorted(
        samples, key=lambda at: at.get("chirp_mass") or at.get("total_mass") or at.get("mass_1", 0)
    ):
        if np.isfinite(strains := [*generator.generate_hplus_hcross(sample | {"MLz": 0.0}).values()]).all():
            break
    table, base = generator.table, domain.base_domain

    def loss(at: Mapping[str, Any]) -> float:
        return lost_power(
            domain, factor_on(table, lens_in(table, at), base.delta_f, len(base), span_of(domain)), strains
        )

    if (most := loss(worst := bounds.lowest(lambda at: -loss(at)))) > _MARGIN * ALLOWED_LOSS:
        raise too_wide(domain, lens_in(table, worst), most)


def _check_prior(prior: Mapping[str, Any], generator: LensedWaveformGenerator) -> None:
    """Before hours of work, rather than at the first draw outside the table."""
    for name in ("MLz", *generator.table.parameters):
        if prior.get(name, "default") == "default":
            raise ParameterError(
                f"intrinsic_prior needs a prior or a value for {name!r}, and dingo has no default for it"
            )
    domain: Any = generator.full_domain
    # `check_priors` learns the table and the band from a generator of bilby's.
    stand_in = bilby.gw.WaveformGenerator(
        duration=1 / (step := getattr(domain, "base_domain", domain).delta_f),
        sampling_frequency=2 * round(domain.f_max / step) * step,
        frequency_domain_source_model=lensed(bilby.gw.source.lal_binary_black_hole, generator.table),
        parameter_conversion=lambda sample: (sample, []),
        waveform_arguments={"minimum_frequency": domain.f_min},
    )
    priors = build_prior_with_defaults(prior)
    if generator.time_buffer is not None:
        stand_in.start_time = generator.time_buffer - stand_in.duration
    # The stand-in's data are laid round t = 0, whatever the waveforms' own time.
    priors["geocent_time"] = bilby.core.prior.DeltaFunction(0.0)
    check_priors(priors, stand_in)
    if isinstance(domain, MultibandedFrequencyDomain):
        _check_bands(PriorBounds(priors, dict), generator, domain)


def generate_dataset(
    settings: Mapping[str, Any], num_processes: int = 1, *, lens: str | Amplifier | None = None
) -> WaveformDataset:
    """Make a training set as dingo's `generate_dataset` does, but lens each waveform before compressing it.

    Parameters
    ----------
    settings : dict
        dingo's settings, which are not changed. `intrinsic_prior` must also have a prior or a value for
        `MLz`, in M☉, and for each of the table's parameters. `waveform_generator` may hold any argument of
        `LensedWaveformGenerator` except `domain`.
    num_processes : int, default 1
        How many processes make waveforms.
    lens : str or wavelens.Amplifier, optional
        A table's name, an opened table, or `wavelens_builder.solved(lens)`. It replaces any lens that the
        settings name.

    Returns
    -------
    dingo.gw.dataset.WaveformDataset
        Its settings record the lens and its version. They name the approximant "wavelens", so that dingo's
        own generators, which would leave the lens out, refuse them.

    Raises
    ------
    ParameterError
        If the lens or one of its priors is missing, or `decimate_waveform` is used with phase heterodyning.
    DomainError
        If the table does not cover the priors.
    EchoWrapWarning
        If the priors allow an echo outside the data.
    EchoLossWarning
        If the priors allow an echo that the bins of a multibanded domain would average away.
    TableNotFoundError
        If there is no such table or version.
    IncompatibleError
        If this release of dingo makes its generator in a way that wavelens does not know.

    Examples
    --------
    >>> import wavelens.dingo
    >>> binary = dict(mass_1=36.0, mass_2=29.0, chi_1=0.1, chi_2=0.1, theta_jn=0.4, phase=0.0)
    >>> lens = {"MLz": "bilby.core.prior.LogUniform(minimum=10, maximum=1000)", "y": 1.0}
    >>> settings = {
    ...     "domain": {"type": "UniformFrequencyDomain", "f_min": 20.0, "f_max": 512.0, "delta_f": 0.25},
    ...     "waveform_generator": {"approximant": "IMRPhenomXAS", "f_ref": 20.0},
    ...     "intrinsic_prior": {**binary, "luminosity_distance": 100.0, **lens},
    ...     "num_samples": 5,
    ... }
    >>> dataset = wavelens.dingo.generate_dataset(settings, lens="point")
    Setting spin_conversion_phase = ...
    Generating dataset of size 5
    >>> dataset.polarizations["h_plus"].shape
    (5, 2049)
    >>> dataset.settings["waveform_generator"]["lens"]
    'point'
    """
    own = with_lens(settings["waveform_generator"], lens)
    generator = build_generator(domain=build_domain(settings["domain"]), **own)
    if generator.decimate_waveform and "phase_heterodyning" in settings.get("compression", ()):
        raise ParameterError("phase_heterodyning must come before decimation: remove decimate_waveform")
    _check_prior(settings["intrinsic_prior"], generator)

    def ready(**_: Any) -> LensedWaveformGenerator:
        return generator

    generate = substituted(
        dingo_generate_dataset, WaveformGenerator=ready, NewInterfaceWaveformGenerator=ready
    )
    return generate(
        copy.deepcopy({**settings, "waveform_generator": recorded(own, generator.table)}), num_processes
    )
