"""Whether a table covers a run's priors, and the data hold their echoes, checked before the run."""

import contextlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from bilby.gw import WaveformGenerator

from wavelens.bilby import coarse, forms
from wavelens.bilby.generator_state import state_of
from wavelens.bilby.lensing import class_lensing, converted, lensing_of
from wavelens.bilby.prior_bounds import PriorBounds
from wavelens.bilby.runs import ignored
from wavelens.bilby.segments import has_data, in_time_only, segment_of
from wavelens.echoes import Segment, describe
from wavelens.lensing import transfer
from wavelens.search import unasked
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.errors import DomainError, ParameterError

# Only to see whether a generator calls its source model, when the priors have no binary.
_ANY_BINARY = {
    **{"mass_1": 30.0, "mass_2": 30.0, "luminosity_distance": 1000.0, "theta_jn": 0.0, "phase": 0.0},
    **dict.fromkeys(("a_1", "a_2", "tilt_1", "tilt_2", "phi_12", "phi_jl"), 0.0),
}
# Where bilby's models start by default, in Hz.
_LOWEST = 20.0


def _band(generator: Any, lowest: float = 0.0) -> Reals:
    f, arguments = generator.frequency_array, generator.waveform_arguments
    low, high = arguments.get("minimum_frequency") or lowest, arguments.get("maximum_frequency") or np.inf
    return f[(f > 0) & (f >= low) & (f <= high)][[0, -1]]


def _check_model_is_called(generator: Any, sample: dict[str, Any]) -> None:
    if class_lensing(type(generator)):
        return
    if "MLz" not in generator.source_parameter_keys:
        raise ignored(generator)
    if type(generator).frequency_domain_strain is not WaveformGenerator.frequency_domain_strain:
        state = state_of(generator)
        state.lens = generator._cache["parameters"] = None
        with contextlib.suppress(KeyError):
            generator.frequency_domain_strain({**_ANY_BINARY, **sample})
            if state.lens is None:
                raise ignored(generator)


def _range_faults(table: Amplifier, bounds: PriorBounds) -> Iterator[str]:
    for name in table.parameters:
        if name not in bounds.found[0][1]:
            raise _no_prior(name)
        if name in table.periodic:
            continue
        (low, high), (first, last) = bounds.extent(name), table.domain[name]
        if name in table.whole:
            if any(abs(sample[name] - round(sample[name])) > 1e-9 for _, sample in bounds.found):
                yield f"{name} takes only whole numbers: fix it, or give it a Categorical prior"
            # bilby puts the end of such a prior a hair above its last value.
            low, high = round(low, 9), round(high, 9)
        if not first <= low <= high <= last:
            yield (
                f"the prior on {name} runs from {low:g} to {high:g}, and the table from {first:g} to {last:g}"
            )
    for condition in table.margins(bounds.found[0][1]):
        worst = bounds.lowest(lambda sample: table.margins(sample)[condition])  # noqa: B023
        if table.margins(worst)[condition] < 0:
            where = describe({name: worst[name] for name in table.parameters[1:]})
            yield f"the table needs {condition}, and the priors allow {where}"


def _mass_faults(
    table: Amplifier, bounds: PriorBounds, masses: tuple[float, float], band: Reals
) -> Iterator[str]:
    # A prior from 0 draws masses as small as one likes, and whether those are covered depends on the lens.
    for mass in dict.fromkeys((masses[0] or 1e-30, masses[1])):
        try:
            for _, sample in bounds.found:
                own = {name: np.clip(sample[name], *table.domain[name]) for name in table.parameters}
                own |= {name: round(own[name]) for name in table.whole}
                if min(table.margins(own).values(), default=0) >= 0:
                    transfer(table, band, {"MLz": mass, **own})
        except DomainError as error:
            yield f"at an end of the prior on MLz, {error}"


def _no_prior(name: str) -> ParameterError:
    return ParameterError(
        f"{name} has no prior, and the generator's parameter conversion does not give it: add one, "
        "or use priors.update(wavelens.bilby.default_priors(LENS))"
    )


def _bounds(priors: Mapping[str, Any], generator: Any) -> PriorBounds:
    def convert(sample: dict[str, Any]) -> dict[str, Any]:
        try:
            return sample | converted(generator, sample)
        except KeyError as error:
            raise _no_prior(error.args[0]) from None

    return PriorBounds(priors, convert)


def _check_echoes(table: Amplifier, bounds: PriorBounds, generator: Any, owner: Any) -> None:
    model = getattr(
        generator.frequency_domain_source_model, "unlensed", generator.frequency_domain_source_model
    )
    bilbys = forms.any_form(model) is not model and generator.frequency_array[-1] > _LOWEST
    band, last = _band(generator, _LOWEST * bilbys), state_of(generator).echoes
    if not in_time_only(generator):
        bounds.require_echoes(table, band, lambda at: segment_of(owner, at))
    elif last:
        bounds.require_echoes(table, band, lambda at: segment_of(owner, at, last.origin))
    else:
        bounds.require_echoes(table, band, lambda _: Segment(generator.duration))


def check_run(priors: Mapping[str, Any], likelihood: Any) -> None:
    """Stop a sampler whose priors allow a point that the likelihood would refuse, for echoes or bins."""
    generator = likelihood.waveform_generator
    if lensing := lensing_of(generator):
        table = lensing.table_of(generator)
    elif echoes := getattr(vars(generator).get("_wavelens"), "echoes", None):
        # A function of the user's calls the lensed model.
        table = echoes.table
    else:
        return
    owner = likelihood if has_data(generator, likelihood) else generator
    with unasked():
        _check_echoes(table, bounds := _bounds(priors, generator), generator, owner)
        if (bins := state_of(generator).bins) and "frequency_bin_edges" in generator.waveform_arguments:
            bounds.require_bins(table, bins, coarse.ADVICE)


def check_priors(priors: Mapping[str, Any], waveform_generator: Any) -> Amplifier:
    """Check, before a run, that the generator's table covers the priors, and that its data hold the echoes.

    If the generator's `start_time` is that of the data, the echoes must fit round any merger that the priors
    allow. Otherwise they need only be shorter than its `duration`. A sampler checks the echoes again itself.

    The check takes the priors' constraints and the generator's parameter conversion into account. It uses a
    numerical search, which can miss a very narrow region. It also fixes the version of the table that this
    generator will use.

    Parameters
    ----------
    priors : bilby.core.prior.PriorDict or dict
        A prior or a fixed value for each parameter, with `MLz` in M☉.
    waveform_generator : bilby.gw.WaveformGenerator
        A generator with a lensed source model, or of a class from `lensed_generator`.

    Returns
    -------
    wavelens.Amplifier
        The table that the generator uses.

    Raises
    ------
    DomainError
        If the priors reach outside the table's domain. Narrow them, or build a wider table.
    EchoWrapWarning
        If the priors allow an echo outside the data. Narrow them, or use longer data.
    ParameterError
        If a parameter of the lens has no prior, if the generator is unlensed, or if its class never calls
        its lensed source model.
    TableNotFoundError
        If the generator's table is not found.

    Examples
    --------
    >>> import bilby
    >>> import wavelens.bilby
    >>> model = wavelens.bilby.binary_black_hole_point
    >>> generator = bilby.gw.WaveformGenerator(4, 1024, frequency_domain_source_model=model)
    >>> priors = wavelens.bilby.default_priors("point")
    >>> wavelens.bilby.check_priors(priors, generator).name
    'point'
    >>> priors["y"] = bilby.core.prior.Uniform(0, 200)
    >>> try:
    ...     wavelens.bilby.check_priors(priors, generator)
    ... except wavelens.DomainError as error:
    ...     print(error)
    table 'point' does not cover the priors: the prior on y runs from 0 to 200, and the table from 0 to 100.
    Narrow them, or build a wider table
    """
    generator = waveform_generator
    if (lensing := lensing_of(generator)) is None:
        raise ParameterError("this is not a WaveformGenerator with a lensed source model from wavelens.bilby")
    table, bounds = lensing.table_of(generator), _bounds(priors, generator)
    if "MLz" not in bounds.found[0][1]:
        raise _no_prior("MLz")
    if (masses := bounds.extent("MLz")) != (0, 0):
        faults = [*_range_faults(table, bounds), *_mass_faults(table, bounds, masses, _band(generator))]
        if faults:
            raise DomainError(
                f"table {table.name!r} does not cover the priors: {'; '.join(faults)}. Narrow them, "
                "or build a wider table"
            )
        _check_echoes(table, bounds, generator, generator)
    _check_model_is_called(generator, bounds.found[0][1])
    return table
