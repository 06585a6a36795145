"""Whether a lens's echoes fit in the data. A traced call cannot raise, so it gets NaN."""

import contextlib
import functools
import math
from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from wavelens.echoes import CROSSING, Echoes, Segment, period
from wavelens.jax.functions import is_traced
from wavelens.jax.jim import merger_place
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.errors import DomainError
from wavelens_grids.jax_backend.callback import call_host
from wavelens_grids.jax_backend.calls import latest_delay


def _require(table: Amplifier, names: tuple[str, ...], row: Any) -> None:
    low, high, duration, earliest, latest, *values = map(float, row)
    if low <= high:
        lens, band = dict(zip(names, values, strict=True)), np.array([low, high])
        Echoes(table, lens, band, [band]).require(Segment.around(duration, earliest, latest))


def _marks(table: Amplifier, names: tuple[str, ...], rows: np.ndarray) -> np.ndarray:
    """For each row, which starts with whether there is any doubt, 1 if the echoes fit and NaN if not."""
    marks = np.where(rows[..., 0], np.nan, 1.0)
    for index in map(tuple, np.argwhere(rows[..., 0])):
        with contextlib.suppress(DomainError):
            _require(table, names, rows[index][1:])
            marks[index] = 1
    return marks


@functools.partial(jax.jit, static_argnums=(0, 1))
def _traced_marks(table: Amplifier, names: tuple[str, ...], rows: Array) -> Array:
    _, _, duration, _, latest, *values = jnp.moveaxis(rows, -1, 0)
    lens, room = dict(zip(names, values, strict=True)), duration - jnp.maximum(latest, 0) - CROSSING
    doubt = latest_delay(table, lens["MLz"], [lens.get(name, 0.0) for name in table.parameters]) > room
    rows, host = jnp.concatenate([doubt[..., None], rows], axis=-1), functools.partial(_marks, table, names)
    # Unlike `cond`, a loop under `vmap` calls the host only if some point needs it.
    return jax.lax.while_loop(
        lambda state: state[0],
        lambda state: (state[0] & False, state[1] * call_host(host, doubt.shape, rows, method="expand_dims")),
        (doubt.any(), jnp.ones_like(duration)),
    )[1]


def fitting(
    table: Amplifier, f: Any, signal: Array, lens: Mapping[str, Any], params: Mapping[str, Any]
) -> Any:
    """A factor of 1 for each lens whose echoes fit. `signal` is |f| where there is a strain, and else 0."""
    place = merger_place(params) or (period(f, jnp) if is_traced(f) else period(np.asarray(f)), 0.0, 0.0)
    if not is_traced(place[0]) and place[0] == math.inf:
        return 1.0
    band = jnp.min(signal, where=signal > 0, initial=math.inf), jnp.max(signal, initial=0.0)
    columns = [jnp.asarray(value, float) for value in (*band, *place, *lens.values())]
    if is_traced(rows := jnp.stack(jnp.broadcast_arrays(*columns), axis=-1)):
        marks = _traced_marks(table, tuple(lens), jax.lax.stop_gradient(rows))
        return marks.reshape(marks.shape + (1,) * f.ndim)
    for row in np.asarray(rows).reshape(-1, len(columns)):
        _require(table, tuple(lens), row)
    return 1.0
