"""Lensing any frequency-domain source model with any table."""

import functools
import inspect
import os
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from wavelens.bilby import forms, naming, registry
from wavelens.bilby.generator_state import CALLER
from wavelens.bilby.lensing import Lensing, behind, state_for
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.checks import as_reals
from wavelens_grids.interface.errors import ParameterError

Model = Callable[..., Any]


class _Parts(NamedTuple):
    """All that a lensed model holds. cloudpickle can send it to a process that knows none of it."""

    unlensed: Model
    lensing: Lensing
    signature: inspect.Signature
    # Whether `unlensed` makes new arrays in each call. Any but bilby's own might keep what it returns.
    fresh: bool
    lens: Amplifier | None


def _evaluate(
    parts: _Parts, frequency_array: Reals, values: tuple[Any, ...], arguments: dict[str, Any]
) -> Any:
    if values:
        _, *named = parts.signature.bind(frequency_array, *values, **arguments).arguments.items()
        arguments = dict(named)
        arguments.update(arguments.pop("kwargs", {}))
    if type(frequency_array) is not np.ndarray:
        frequency_array = as_reals("f", frequency_array)
    state = state_for(generator := CALLER.get())
    table, lens = parts.lensing.find(arguments, state, parts.lens), parts.lensing.take(arguments)
    waveform = parts.unlensed(frequency_array, **arguments)
    return behind(table, lens, waveform, frequency_array, arguments, generator, state, parts.fresh)


def make_model(base: Model, lensing: Lensing, module: str, name: str) -> Model:
    """bilby reads a model's parameters from its signature, and pickles and records it by name."""
    own = list(inspect.signature(base).parameters.values())
    if clash := {p.name for p in own} & {"MLz", *lensing.parameters}:
        raise ParameterError(
            f"the source model already has a parameter called {', '.join(sorted(clash))}: rename it"
        )
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    order = [*(p.name for p in own[1:] if p.kind == kind), "MLz", *lensing.parameters]
    parameters = [inspect.Parameter(key, kind) for key in ("frequency_array", *order)]
    signature = inspect.Signature([*parameters, inspect.Parameter("kwargs", inspect.Parameter.VAR_KEYWORD)])
    fresh = getattr(base, "__module__", "") == "bilby.gw.source"
    lens = registry.held(lensing.source)
    parts = _Parts(forms.any_form(base), lensing, signature, fresh, lens)

    def model(frequency_array: Reals, *values: Any, **arguments: Any) -> Any:
        return _evaluate(parts, frequency_array, values, arguments)

    model.__dict__.update(__signature__=signature, lensing=lensing, unlensed=base, _wavelens_lens=lens)
    model.__module__, model.__name__, model.__qualname__ = module, name, name
    model.__doc__ = f"A source model times the transfer function of table {lensing.table!r}, with MLz in M☉."
    return model


@functools.cache
def rewrap(base: Model, lensing: Lensing) -> Model:
    return make_model(base, lensing, naming.home(base, lensing, __name__), naming.encode(base, lensing))


def __getattr__(name: str) -> Model:
    return rewrap(*naming.decode(__name__, name))


def lensed(model: Model, table: str | Amplifier, *, tables: str | os.PathLike[str] | None = None) -> Model:
    """A source model that takes `model`'s parameters, MLz, y and the lens parameters of the named table.

    `tables` is where to find it, unless the waveform argument lens_tables says otherwise; by default it
    is WAVELENS_TABLES. A table other than the defaults is opened now, for its parameter names.
    `table` may also be a table itself, or `wavelens_builder.solved(lens)`.
    For multiprocessing, `model` must be a module-level function. joblib and dask can send any.
    """
    return rewrap(model, Lensing.of(table, tables))
