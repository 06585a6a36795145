"""Reaching the WaveformGenerator that called a source model.

bilby gives a model only a copy of its waveform arguments. The model's name is the one line that a
user changes, so the generator is found on the call stack: once a run, and after a failure.
"""

import inspect
from collections.abc import Iterator
from typing import Any

from bilby.core.sampler.base_sampler import Sampler
from bilby.gw import WaveformGenerator

from wavelens.lensing import VERSION_KEY


def _callers(kind: type, depth: int) -> Iterator[Any]:
    frame = inspect.currentframe()
    for _ in range(depth):
        if not (frame := frame.f_back if frame else None):
            return
        if frame.f_code.co_varnames[:1] == ("self",) and isinstance(
            owner := frame.f_locals.get("self"), kind
        ):
            yield owner


def calling_generator(model: Any) -> Any:
    """None unless the model is the generator's own: one that wraps it might not pass a version on."""
    return next((g for g in _callers(WaveformGenerator, 8) if g.frequency_domain_source_model is model), None)


def record_version(generator: Any, version: str) -> None:
    """From the waveform arguments it reaches pools, checkpoints and the result file."""
    old = generator.waveform_arguments
    # A new dictionary: the old one may also serve an unlensed generator, which would refuse the key.
    generator.waveform_arguments = {**old, VERSION_KEY: version}
    for sampler in _callers(Sampler, 50):
        described = (getattr(sampler, "meta_data", None) or {}).get("likelihood") or {}
        if described.get("waveform_arguments") is old:
            described["waveform_arguments"] = generator.waveform_arguments


def forget_last_call() -> None:
    """After a failure bilby would answer the same parameters with the waveform before, or with None."""
    for generator in _callers(WaveformGenerator, 12):
        getattr(generator, "_cache", {})["parameters"] = None
