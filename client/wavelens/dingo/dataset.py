"""Lensed training sets."""

import copy
from collections.abc import Mapping
from typing import Any

import bilby
from dingo.gw.dataset import WaveformDataset
from dingo.gw.dataset import generate_dataset as dingo_generate_dataset
from dingo.gw.domains import build_domain
from dingo.gw.prior import build_prior_with_defaults

from wavelens.bilby import check_priors, lensed
from wavelens.dingo.generators import LensedWaveformGenerator, build_generator
from wavelens.dingo.settings import recorded, with_lens
from wavelens.dingo.substitution import substituted
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.errors import ParameterError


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
    check_priors(build_prior_with_defaults(prior), stand_in)


def generate_dataset(
    settings: Mapping[str, Any], num_processes: int = 1, *, lens: str | Amplifier | None = None
) -> WaveformDataset:
    """dingo's `generate_dataset`, with each waveform lensed before it is compressed.

    Parameters
    ----------
    settings : dict
        dingo's settings, which are not changed. `intrinsic_prior` also has MLz, in M☉, and the lens's
        parameters. `waveform_generator` may hold any argument of `LensedWaveformGenerator`.
    num_processes : int
        The size of dingo's pool.
    lens : str or wavelens.Amplifier, optional
        A table's name, an opened table or a solved lens, in place of the one in the settings.

    Returns
    -------
    WaveformDataset
        Its settings record the lens and its version. Their approximant is "wavelens", so that dingo's own
        generators, which would leave the lens out, refuse them.

    Raises
    ------
    ParameterError
        If the lens, or a prior for one of its parameters, is missing.
    DomainError
        If the table does not cover the priors.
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
