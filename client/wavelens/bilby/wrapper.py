"""Lensing any frequency-domain source model with any table."""

import functools
import inspect
import os
from collections.abc import Callable
from typing import Any

import numpy as np

from wavelens.bilby import forms, naming
from wavelens.bilby.lensing import Lensing, behind, memory_for
from wavelens.bilby.memory import CALLER
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.checks import as_reals
from wavelens_grids.interface.errors import ParameterError

Model = Callable[..., Any]


def make_model(base: Model, lensing: Lensing, module: str, name: str) -> Model:
    """bilby reads a model's parameters from its signature, and pickles and records it by name."""
    given = list(inspect.signature(base).parameters.values())
    if clash := {p.name for p in given} & {"MLz", *lensing.parameters}:
        raise ParameterError(
            f"the source model already has a parameter called {', '.join(sorted(clash))}: rename it"
        )
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    order = [*(p.name for p in given[1:] if p.kind == kind), "MLz", *lensing.parameters]

    # bilby's own models make new arrays in each call. Any other might keep what it returns.
    fresh = getattr(base, "__module__", "") == "bilby.gw.source"
    unlensed = forms.any_form(base)

    def model(frequency_array: Reals, *values: Any, **arguments: Any) -> Any:
        if values:
            arguments = signature.bind(frequency_array, *values, **arguments).arguments
            arguments = {**{key: arguments[key] for key in order}, **arguments.get("kwargs", {})}
        if type(frequency_array) is not np.ndarray:
            frequency_array = as_reals("f", frequency_array)
        memory = memory_for(generator := CALLER.get())
        table, lens = lensing.find(arguments, memory), lensing.take(arguments)
        waveform = unlensed(frequency_array, **arguments)
        return behind(table, lens, waveform, frequency_array, arguments, generator, memory, fresh)

    parameters = [inspect.Parameter(key, kind) for key in ("frequency_array", *order)]
    signature = inspect.Signature([*parameters, inspect.Parameter("kwargs", inspect.Parameter.VAR_KEYWORD)])
    model.__dict__.update(__signature__=signature, lensing=lensing, unlensed=base)
    model.__module__, model.__name__, model.__qualname__ = module, name, name
    model.__doc__ = f"A source model times the transfer function of table {lensing.table!r}, with MLz in M☉."
    return model


@functools.cache
def rewrap(base: Model, lensing: Lensing) -> Model:
    return make_model(base, lensing, __name__, naming.encode(base, lensing))


def __getattr__(name: str) -> Model:
    return rewrap(*naming.decode(__name__, name))


def lensed(model: Model, table: str | Amplifier, *, tables: str | os.PathLike[str] | None = None) -> Model:
    """A source model that takes `model`'s parameters, MLz, y and the lens parameters of the named table.

    `tables` is where to find it, unless the waveform argument lens_tables says otherwise; by default it
    is WAVELENS_TABLES. A table other than the defaults is opened now, for its parameter names.
    `table` may also be a table itself, or `wavelens_builder.solved(lens)`.
    For a pool, `model` must be a module-level function.
    """
    return rewrap(model, Lensing.of(table, tables))
