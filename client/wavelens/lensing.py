"""What the bilby and PyCBC adapters share: finding a run's table, and lensing a strain with it."""

import math
import multiprocessing
import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from wavelens.sources import load_table
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.arrays import Array, Reals
from wavelens_grids.interface.errors import DomainError, TableNotFoundError

SOURCE_KEY, VERSION_KEY = "lens_tables", "lens_table_version"

_tables: dict[tuple[str, str, str | None], Amplifier] = {}
_warned: set[tuple[str, float]] = set()


class EchoWrapWarning(UserWarning):
    """An echo arrives after the end of the segment, and so wraps around into it."""


def _versions_in_use() -> dict[tuple[str, str], str]:
    # multiprocessing hands this dictionary to every child, under any start method. The environment
    # would miss a fork server that is already running, and would leak into unrelated programs.
    return getattr(multiprocessing.current_process(), "_config", {}).setdefault("wavelens", {})


def table_for_run(
    name: str, source: str | os.PathLike[str] | None = None, version: str | None = None
) -> Amplifier:
    """The table, held in memory. With no version, a process and its pools keep to the first they saw."""
    location = os.fspath(source or os.environ.get("WAVELENS_TABLES", ""))
    if table := _tables.get((location, name, version)):
        return table
    if not location:
        raise TableNotFoundError(
            f"no place is given to find table {name!r}: set the waveform argument {SOURCE_KEY!r}, or "
            "WAVELENS_TABLES, to a store's folder or a server's URL"
        )
    table = load_table(location, name, version or _versions_in_use().get((location, name)))
    if version is None:
        _versions_in_use()[location, name] = table.version
    _tables[location, name, version] = _tables[location, name, table.version] = table
    return table


def _support(strains: Sequence[Array]) -> slice:
    """Where any strain is not zero. A narrow table need not cover the rest."""
    active = strains[0] != 0
    for strain in strains[1:]:
        active |= strain != 0
    start = int(active.argmax())
    return slice(start, len(active) - int(active[::-1].argmax()) if active[start] else start)


def _warn_of_wrapping(
    table: Amplifier, f: Reals, strains: Sequence[Array], parameters: Mapping[str, Any], duration: float
) -> None:
    band = np.abs(f[_support(strains)])
    band = band[band > 0]
    if len(band) and (delay := table.last_echo(band.min(), band.max(), **parameters)) > duration:
        _warned.add((table.name, duration))
        where = ", ".join(f"{name} = {value:.4g}" for name, value in parameters.items())
        warnings.warn(
            f"at {where}, an echo arrives {delay:.4g} s after the first image, but the segment lasts "
            f"{duration:.4g} s, so it wraps around. Lengthen the segment, or lower the priors on MLz and y",
            EchoWrapWarning,
            stacklevel=4,
        )


def lens_strains(
    table: Amplifier,
    f: Reals,
    strains: Sequence[Array],
    parameters: Mapping[str, Any],
    duration: float | None,
) -> list[Array]:
    """New arrays, each strain times the transfer function. Warns once if an echo outlasts `duration`."""
    limit = math.inf if duration is None or (table.name, duration) in _warned else duration
    try:
        # Finding where the signal is costs more than lensing the zeros round it.
        factor = table.transfer(f, **parameters)
        doubtful = limit < math.inf and table.last_echo(f[0] or f[1], f[-1], **parameters) > limit
    except (DomainError, IndexError):
        span, factor, doubtful = _support(strains), np.ones(len(f), complex), limit < math.inf
        factor[span] = table.transfer(f[span], **parameters)
    if doubtful:
        _warn_of_wrapping(table, f, strains, parameters, limit)
    return [strain * factor for strain in strains]
