"""The four methods of bilby that importing `wavelens.bilby` wraps.

A user changes only the name of the source model, and bilby tells a model nothing of its generator or of
the run. Unlensed work passes through unchanged.
"""

import functools
import inspect
import math
from typing import Any

from bilby.core.sampler.base_sampler import Sampler
from bilby.gw import WaveformGenerator

from wavelens.bilby import given
from wavelens.bilby.memory import CALLER, lensing_of
from wavelens.bilby.runs import Run, ignored
from wavelens_grids.interface.errors import ParameterError

_calculate_strain = WaveformGenerator._calculate_strain
_format_parameters = WaveformGenerator._format_parameters
_get_state = WaveformGenerator.__getstate__
_start_sampler = Sampler.__init__


@functools.wraps(_calculate_strain)
def _with_caller(self: Any, *values: Any, **options: Any) -> Any:
    in_time = self.time_domain_source_model
    if in_time and (
        hasattr(in_time, "lensing")
        or (options.get("model") is in_time and hasattr(self.frequency_domain_source_model, "lensing"))
    ):
        raise ParameterError(
            "a lensed source model works only in the frequency domain: for a time-domain model, "
            "use wavelens.bilby.lensed_generator(WaveformGenerator, TABLE)"
        )
    token = CALLER.set(self)
    try:
        return _calculate_strain(self, *values, **options)
    except BaseException:
        # bilby would answer the same parameters with the waveform before, or with None.
        self._cache["parameters"] = None
        raise
    finally:
        CALLER.reset(token)


@functools.wraps(_format_parameters)
def _with_lens(self: Any, parameters: Any) -> Any:
    if (lensing := getattr(self.frequency_domain_source_model, "lensing", None)) is None:
        return _format_parameters(self, parameters)
    if "MLz" not in self.source_parameter_keys:
        raise ignored(self)
    shown = self.waveform_arguments
    try:
        # The view is slow to copy from.
        self.waveform_arguments = getattr(shown, "own", shown)
        return _format_parameters(self, parameters)
    except KeyError as error:
        if error.args[0] not in ("MLz", *lensing.parameters):
            raise
    finally:
        self.waveform_arguments = shown
    lens = lensing.take({**self.parameter_conversion(parameters.copy())[0], **self.waveform_arguments})
    # bilby insists on every name. With no lens, nothing looks at the NaN.
    return _format_parameters(self, {**dict.fromkeys(lensing.parameters, math.nan), **lens, **parameters})


@functools.wraps(_start_sampler)
def _with_run(self: Any, *values: Any, **options: Any) -> None:
    call = inspect.signature(_start_sampler).bind(self, *values, **options)
    run = Run(call.arguments["likelihood"], call.arguments.get("meta_data"))
    for generator in run.generators:
        if lensing_of(generator) and (injection := call.arguments.get("injection_parameters")):
            call.arguments["injection_parameters"] = run.completed(injection, generator)
    _start_sampler(*call.args, **call.kwargs)
    run.watch(self, evaluated=not call.arguments.get("soft_init"))


def _with_given(self: Any) -> Any:
    if (lensing := lensing_of(self)) and lensing.source.startswith(given.PREFIX):
        lensing.table_of(self)
    return _get_state(self)


def install() -> None:
    WaveformGenerator._calculate_strain = _with_caller
    WaveformGenerator._format_parameters = _with_lens
    WaveformGenerator.__getstate__ = _with_given
    Sampler.__init__ = _with_run
