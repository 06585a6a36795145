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
    """Put a lens in front of one of bilby's frequency-domain source models, or one of your own.

    For `lal_binary_black_hole` behind a shipped lens, use `binary_black_hole_point` or one of its like.

    Parameters
    ----------
    model : callable
        The unlensed source model, `model(frequency_array, ...)`, with frequencies in Hz. It must return
        one value for each frequency, in an array or a dictionary of arrays. For `multiprocessing`, define
        it at the top level of a module or script.
    table : str or wavelens.Amplifier
        A table's name, an opened table, or `wavelens_builder.solved(lens)`. Unless the name is that of a
        registered lens, the table is opened now, to read the names of its parameters.
    tables : str or path, optional
        The folder, s3:// URL or server's URL that has the named table. The waveform argument
        `lens_tables` overrides it. With neither, the table is found as by `wavelens.get_table`.

    Returns
    -------
    callable
        A source model. It takes the parameters of `model`, then `MLz` in M☉, then the table's
        parameters. It returns each strain of `model` times the table's `transfer`.

    Raises
    ------
    ParameterError
        If `table` is neither a name nor a table, or `model` has a parameter with the same name as one of
        the lens's.
    TableNotFoundError
        If the table must be opened now, and is not found.

    See Also
    --------
    lensed_generator : For time-domain models, and generators that have no source model.

    Examples
    --------
    A point mass of 300 M☉ multiplies the amplitude of a burst, at 20 and 100 Hz, by:

    >>> import numpy as np
    >>> from bilby.gw.source import sinegaussian
    >>> import wavelens.bilby
    >>> model = wavelens.bilby.lensed(sinegaussian, "point")
    >>> f, burst = np.arange(101.0), dict(hrss=1e-22, Q=2, frequency=60)
    >>> ratio = model(f, MLz=300, y=1, **burst)["plus"] / sinegaussian(f, **burst)["plus"]
    >>> abs(ratio[[20, 100]]).round(3)
    array([1.395, 1.483])
    """
    return rewrap(model, Lensing.of(table, tables))
