"""Priors on lens parameters."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import bilby
import numpy as np
from bilby.core.prior import Constraint, PriorDict

from wavelens.bilby.generator import record_version
from wavelens_grids.defaults import SHIPPED
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.checks import check_frequencies, check_masses
from wavelens_grids.interface.errors import DomainError, ParameterError, suggest


def _prior(name: str, kind: str, **arguments: Any) -> Any:
    return getattr(bilby.core.prior, kind)(name=name, **arguments)


def default_priors(lens: str) -> PriorDict:
    """For ground-based detectors, to add to a binary's own. Every echo arrives within 2 s."""
    if lens not in SHIPPED:
        raise ParameterError(f"there are no default priors for {lens!r}. {suggest(lens, SHIPPED)}")
    return PriorDict({name: _prior(name, **fields) for name, fields in SHIPPED[lens].priors.items()})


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
