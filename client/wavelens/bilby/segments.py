"""Where a merger lies in bilby's data, and so how much room there is for its echoes."""

import functools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from bilby.core.likelihood import Likelihood
from bilby.gw.detector import Interferometer, InterferometerList

from wavelens.callers import calling
from wavelens.echoes import CROSSING, STAND_IN, Echoes, Segment

# The share of an unbounded prior on the time that is left out at each end.
_TAIL = 1e-6


class Unplaced(dict[str, Any]):
    """Polarizations that were made away from any data. A detector checks their `echoes` when it gets them."""

    echoes: Echoes | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def in_time_only(generator: Any) -> bool:
    """Whether its source model is in the time domain, and so may put the merger anywhere."""
    return generator.frequency_domain_source_model is None and generator.time_domain_source_model is not None


def origin_of(spectra: Any, duration: float) -> float:
    """Seconds from t = 0 to the peak of a waveform. A peak at either end of the segment counts as at 0."""
    power = sum(np.fft.irfft(h) ** 2 for h in (spectra.values() if isinstance(spectra, dict) else [spectra]))
    peak = duration * np.argmax(power) / np.size(power)
    return float(peak) if STAND_IN < peak < duration - STAND_IN else 0.0


def segment_of(owner: Any, parameters: Mapping[str, Any], origin: float = 0.0) -> Segment:
    """`owner` is a likelihood, or else a detector, a list of them or a generator. See `Echoes.origin`."""
    data = getattr(owner, "interferometers", owner)
    data = data[0] if isinstance(data, list) else data
    data = getattr(data, "strain_data", data)
    if getattr(owner, "time_marginalization", False):
        name, prior = "geocent_time", owner.priors["geocent_time"]
        earliest, latest = prior.minimum, prior.maximum
        if math.isinf(latest - earliest):
            earliest, latest = prior.rescale(_TAIL), prior.rescale(1 - _TAIL)
    else:
        if (name := f"{getattr(owner, 'time_reference', 'geocent')}_time") not in parameters:
            at_detectors = (key for key in parameters if key[2:] == "_time")
            name = "geocent_time" if "geocent_time" in parameters else next(at_detectors, "")
        earliest = latest = parameters.get(name)
    if latest is None or (start := data.start_time) is None:
        return Segment.around(data.duration, origin, origin)
    if origin and -STAND_IN <= earliest - start <= data.duration:
        # A detector shifts the whole waveform, round the end of the segment if need be.
        start -= origin - data.duration * (earliest - start + origin >= data.duration)
    slack = CROSSING if name == "geocent_time" else 2 * CROSSING
    return Segment.around(data.duration, earliest - start, latest - start, slack)


def has_data(generator: Any, owner: Any) -> bool:
    """Whether this is a detector, a list of them, or a likelihood with this generator and such a list."""
    if isinstance(owner, Likelihood) and getattr(owner, "waveform_generator", None) is generator:
        return isinstance(getattr(owner, "interferometers", None), list)
    return isinstance(owner, Interferometer | InterferometerList)


def placed(waveform: Any, echoes: Echoes | None, generator: Any, parameters: Mapping[str, Any]) -> Any:
    """The waveform, if its echoes fit in the data of whatever asked for it, or else in the generator's."""
    # Any segment has room for the shortest, and the search for the data would slow a likelihood.
    if echoes is None or waveform is None or echoes.bound <= CROSSING <= generator.duration:
        return waveform
    # The nearest three functions are always the generator's own, and looking into one is slow.
    owner = calling(functools.partial(has_data, generator), skip=3) or calling(
        bool, "ifo", "into_gwpy_timeseries"
    )
    echoes.require(segment_of(owner or generator, parameters, echoes.origin))
    if owner is None and type(waveform) is dict:
        waveform = Unplaced(waveform)
        waveform.echoes = echoes
    return waveform
