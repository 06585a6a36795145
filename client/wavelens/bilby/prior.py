"""Priors on lens parameters."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
from bilby.core.prior import Constraint, LogUniform, PowerLaw, PriorDict, Uniform

from wavelens.bilby.generator import record_version
from wavelens.bilby.wrapper import DEFAULT_PARAMETERS
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.checks import check_frequencies, check_masses
from wavelens_grids.interface.errors import DomainError, ParameterError, suggest


def default_priors(lens: str) -> PriorDict:
    """For ground-based detectors, to add to a binary's own. Every echo arrives within 2 s."""
    if lens not in DEFAULT_PARAMETERS:
        raise ParameterError(f"there are no default priors for {lens!r}. {suggest(lens, DEFAULT_PARAMETERS)}")
    priors = {
        "MLz": LogUniform(1, 1e4 if lens != "gsis" else 3e3, latex_label="$M_{Lz}$", unit=r"$M_\odot$"),
        # Sources are spread evenly over the sky behind the lens.
        "y": PowerLaw(1, 0.01, 3, latex_label="$y$"),
        "k": Uniform(0.1, 1.9, latex_label="$k$"),
        "xc": LogUniform(0.001, 1, latex_label="$x_c$"),
        "psi0": LogUniform(0.1, 10, latex_label=r"$\psi_0$"),
    }
    for name, prior in priors.items():
        prior.name = name
    return PriorDict({name: priors[name] for name in ("MLz", *DEFAULT_PARAMETERS[lens])})


def _extent(priors: Mapping[str, Any], name: str) -> tuple[float, float]:
    prior = priors.get(name)
    if prior is None or isinstance(prior, Constraint):
        raise ParameterError(
            f"{name} has no prior: add one, or use priors.update(wavelens.bilby.default_priors(LENS))"
        )
    return (
        (float(prior), float(prior))
        if isinstance(prior, Real)
        else (float(prior.minimum), float(prior.maximum))
    )


def _band(generator: Any) -> np.ndarray:
    f, arguments = generator.frequency_array, generator.waveform_arguments
    inside = f[
        (f > 0)
        & (f >= arguments.get("minimum_frequency", 0))
        & (f <= arguments.get("maximum_frequency", np.inf))
    ]
    return inside[[0, -1]]


def check_priors(priors: Mapping[str, Any], waveform_generator: Any) -> Amplifier:
    """Raise `DomainError` unless the generator's table covers the priors at all its frequencies.

    It also fixes the table's version for this generator, and returns the table.
    """
    lensing = getattr(getattr(waveform_generator, "frequency_domain_source_model", None), "lensing", None)
    if lensing is None:
        raise ParameterError("this is not a WaveformGenerator with a lensed source model from wavelens.bilby")
    table, faults = lensing.find(dict(waveform_generator.waveform_arguments)), []
    for name in table.parameters:
        (low, high), (first, last) = _extent(priors, name), table.domain[name]
        if not first <= low <= high <= last:
            faults.append(
                f"the prior on {name} runs from {low:g} to {high:g}, and the table from {first:g} to {last:g}"
            )
    for mass in dict.fromkeys(_extent(priors, "MLz")):
        try:
            check_masses(np.array([mass]))
            check_frequencies(_band(waveform_generator), table.domain["w"], "the table", mass)
        except DomainError as error:
            faults.append(f"at an end of the prior on MLz, {error}")
    if faults:
        raise DomainError(
            f"table {table.name!r} does not cover the priors: {'; '.join(faults)}. Narrow them, "
            "or build a wider table"
        )
    record_version(waveform_generator, table.version)
    return table
