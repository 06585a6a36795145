"""The five methods of bilby that importing `wavelens.bilby` wraps.

A user changes only the name of the source model, and bilby tells a model nothing of its generator or of
the run. Unlensed work passes through unchanged. If a method is gone, only lensed work fails.
"""

import contextlib
import functools
import inspect
import math
from collections.abc import Callable
from typing import Any

from bilby.core.sampler.base_sampler import Sampler
from bilby.gw import WaveformGenerator
from bilby.gw.detector import Interferometer

from wavelens.bilby import registry
from wavelens.bilby.generator_state import CALLER, lock_of
from wavelens.bilby.lensing import converted, lensing_of, missing_hooks, model_lensing
from wavelens.bilby.prior_checks import check_run
from wavelens.bilby.runs import Run, ignored, parts_of
from wavelens.bilby.segments import Unplaced, placed, segment_of
from wavelens_grids.interface.errors import ParameterError

Method = Callable[..., Any]
_NO_LOCK = contextlib.nullcontext()


def _is_lensed(generator: Any) -> bool:
    return "_wavelens" in vars(generator) or lensing_of(generator) is not None


def _with_caller(plain: Method, generator: Any, *values: Any, **options: Any) -> Any:
    if (in_time := getattr(generator, "time_domain_source_model", None)) is not None and (
        model_lensing(in_time)
        or (options.get("model") is in_time and model_lensing(generator.frequency_domain_source_model))
    ):
        raise ParameterError(
            "a lensed source model works only in the frequency domain: for a time-domain model, "
            "use wavelens.bilby.lensed_generator(WaveformGenerator, TABLE)"
        )
    # For any generator, since a function of the user's may call a lensed model.
    token = CALLER.set(generator)
    try:
        with lock_of(generator) if _is_lensed(generator) else _NO_LOCK:
            try:
                waveform = plain(generator, *values, **options)
                # Also for a waveform from bilby's cache, which may be going into other data.
                state = vars(generator).get("_wavelens")
                return placed(waveform, state and state.echoes, generator, generator._cache["parameters"])
            except BaseException:
                if _is_lensed(generator):
                    # bilby would answer the same parameters with the waveform before, or with None.
                    generator._cache["parameters"] = None
                raise
    finally:
        CALLER.reset(token)


def _with_lens(plain: Method, self: Any, parameters: Any) -> Any:
    if (lensing := model_lensing(getattr(self, "frequency_domain_source_model", None))) is None:
        return plain(self, parameters)
    if "MLz" not in self.source_parameter_keys:
        raise ignored(self)
    shown = self.waveform_arguments
    try:
        # The view is slow to copy from.
        self.waveform_arguments = getattr(shown, "own", shown)
        return plain(self, parameters)
    except KeyError as error:
        if error.args[0] not in ("MLz", *lensing.parameters):
            raise
    finally:
        self.waveform_arguments = shown
    lens = lensing.take(converted(self, parameters))
    # bilby insists on every name. With no lens, nothing looks at the NaN.
    return plain(self, {**dict.fromkeys(lensing.parameters, math.nan), **lens, **parameters})


def _with_room(
    plain: Method, self: Any, waveform_polarizations: Any, parameters: Any, *values: Any, **options: Any
) -> Any:
    if type(waveform_polarizations) is Unplaced and (echoes := waveform_polarizations.echoes):
        echoes.require(segment_of(self, parameters, echoes.origin))
    return plain(self, waveform_polarizations, parameters, *values, **options)


def _with_run(plain: Method, self: Any, *values: Any, **options: Any) -> None:
    if not (parts := parts_of(values[0] if values else options.get("likelihood"))):
        plain(self, *values, **options)
        return
    call = inspect.signature(plain).bind(self, *values, **options)
    generators = [part.waveform_generator for part in parts]
    run = Run(generators, call.arguments.get("meta_data"))
    for generator in generators:
        if lensing_of(generator) and (injection := call.arguments.get("injection_parameters")):
            call.arguments["injection_parameters"] = run.completed(injection, generator)
    plain(*call.args, **call.kwargs)
    for part in parts:
        check_run(self.priors, part)
    run.watch(self, evaluated=not call.arguments.get("soft_init"))


def _with_given(plain: Method, self: Any) -> Any:
    if (lensing := lensing_of(self)) and lensing.source.startswith(registry.PREFIX):
        lensing.table_of(self)
    return plain(self)


def _wrap(owner: Any, name: str, hook: Method) -> None:
    if not hasattr(owner, name):
        missing_hooks.append(f"{owner.__name__}.{name}")
        return

    def inherited(self: Any, *values: Any, **options: Any) -> Any:
        # Which class comes next depends on the mixins of this object's own.
        return getattr(super(owner, self), name)(*values, **options)

    plain = vars(owner).get(name, inherited)

    # With no `self`, `calling` need not look into this frame.
    @functools.wraps(getattr(owner, name))
    def method(*values: Any, **options: Any) -> Any:
        return hook(plain, *values, **options)

    setattr(owner, name, method)


def install() -> None:
    _wrap(WaveformGenerator, "_calculate_strain", _with_caller)
    _wrap(WaveformGenerator, "_format_parameters", _with_lens)
    _wrap(WaveformGenerator, "__getstate__", _with_given)
    _wrap(Interferometer, "get_detector_response", _with_room)
    _wrap(Sampler, "__init__", _with_run)
