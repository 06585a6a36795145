"""Lensing any frequency-domain source model with any table."""

import functools
import importlib
import inspect
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote, unquote

import numpy as np

from wavelens.bilby.generator import calling_generator, forget_last_call, record_version
from wavelens.lensing import SOURCE_KEY, VERSION_KEY, lens_strains, table_for_run
from wavelens_grids.defaults import SHIPPED
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.errors import ParameterError

Model = Callable[..., Any]
TABLE_KEY = "lens_table"


@dataclass(frozen=True)
class Lensing:
    """Which table a model uses, unless the waveform arguments say otherwise."""

    table: str
    parameters: tuple[str, ...]
    source: str = ""

    def find(self, arguments: dict[str, Any]) -> Amplifier:
        """Takes wavelens's own keys out of the arguments."""
        name = arguments.pop(TABLE_KEY, None) or self.table
        table = table_for_run(
            name, arguments.pop(SOURCE_KEY, None) or self.source, arguments.pop(VERSION_KEY, None)
        )
        if name != self.table and self.table in SHIPPED and table.lens != self.table:
            raise ParameterError(
                f"table {name!r} is of the lens {table.lens!r}, but this source model is for {self.table!r}"
            )
        return table


def _frequencies(frequency_array: Reals, arguments: dict[str, Any], strains: list[Any]) -> Reals:
    """The multiband and relative-binning likelihoods ask for frequencies of their own."""
    edges = None if arguments.get("fiducial") == 1 else arguments.get("frequency_bin_edges")
    for f in (edges, arguments.get("frequencies"), frequency_array):
        if f is not None and all(getattr(strain, "shape", None) == (len(f),) for strain in strains):
            return np.asarray(f)
    raise ParameterError(
        "the source model must return one value for each frequency, in an array or a dictionary of arrays. "
        "ROQ models do not, and their bases do not span lensed signals"
    )


def _call(
    model: Model, base: Model, lensing: Lensing, frequency_array: Reals, arguments: dict[str, Any]
) -> Any:
    pinned = arguments.get(VERSION_KEY)
    table = lensing.find(arguments)
    if not pinned and (generator := calling_generator(model)):
        record_version(generator, table.version)
    try:
        parameters = {name: arguments.pop(name) for name in ("MLz", *lensing.parameters)}
    except KeyError as error:
        raise ParameterError(
            f"the lensed source model needs the parameter {error}: give it a prior or a value"
        ) from None
    waveform = base(frequency_array, **arguments)
    if waveform is None:
        # LAL refused the source, as catch_waveform_errors allows. A fault of the lens must still show.
        table.transfer(np.zeros(1), **parameters)
        return None
    strains = list(waveform.values()) if isinstance(waveform, dict) else [waveform]
    step = frequency_array[1] - frequency_array[0] if len(frequency_array) > 1 else 0
    f = _frequencies(frequency_array, arguments, strains)
    strains = lens_strains(table, f, strains, parameters, 1 / step if step > 0 else None)
    return dict(zip(waveform, strains, strict=True)) if isinstance(waveform, dict) else strains[0]


def make_model(base: Model, lensing: Lensing, module: str, name: str) -> Model:
    """bilby reads a model's parameters from its signature, and pickles and records it by name."""
    given = list(inspect.signature(base).parameters.values())
    if clash := {p.name for p in given} & {"MLz", *lensing.parameters}:
        raise ParameterError(
            f"the source model already has a parameter called {', '.join(sorted(clash))}: rename it"
        )
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    order = [*(p.name for p in given[1:] if p.kind == kind), "MLz", *lensing.parameters]

    def model(frequency_array: Reals, *values: Any, **arguments: Any) -> Any:
        try:
            if values:
                arguments = signature.bind(frequency_array, *values, **arguments).arguments
                arguments = {**{key: arguments[key] for key in order}, **arguments.get("kwargs", {})}
            return _call(model, base, lensing, frequency_array, arguments)
        except Exception:
            forget_last_call()
            raise

    parameters = [inspect.Parameter(key, kind) for key in ("frequency_array", *order)]
    signature = inspect.Signature([*parameters, inspect.Parameter("kwargs", inspect.Parameter.VAR_KEYWORD)])
    model.__dict__.update(__signature__=signature, lensing=lensing)
    model.__module__, model.__name__, model.__qualname__ = module, name, name
    model.__doc__ = f"A source model times the transfer function of table {lensing.table!r}, with MLz in M☉."
    return model


@functools.cache
def _wrap(base: Model, lensing: Lensing) -> Model:
    home = getattr(base, "__module__", "").replace("__mp_main__", "__main__")
    fields = (
        home,
        getattr(base, "__qualname__", ""),
        lensing.table,
        ",".join(lensing.parameters),
        lensing.source,
    )
    # The name says how to make the model again, so that pickle can find it in a fresh process.
    name = "lensed|" + "|".join(quote(field, safe=",").replace(".", "%2E") for field in fields)
    return make_model(base, lensing, __name__, name)


def __getattr__(name: str) -> Model:
    if not name.startswith("lensed|"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home, path, table, parameters, source = map(unquote, name.split("|")[1:])
    base: Any = functools.reduce(getattr, path.split("."), importlib.import_module(home))
    return _wrap(base, Lensing(table, tuple(parameters.split(",")), source))


def lensed(model: Model, table: str, *, tables: str | os.PathLike[str] | None = None) -> Model:
    """A source model that takes `model`'s parameters, MLz, y and the lens parameters of the named table.

    `tables` is where to find it, unless the waveform argument lens_tables says otherwise; by default it
    is WAVELENS_TABLES. A table other than the defaults is opened now, for its parameter names.
    For a pool, `model` must be a module-level function.
    """
    parameters = (SHIPPED.get(table) or table_for_run(table, tables)).parameters
    return _wrap(model, Lensing(table, parameters, os.fspath(tables or "")))
