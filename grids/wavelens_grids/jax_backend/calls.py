"""F and the transfer function, for arguments of any shape and sign."""

import functools
import weakref
from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.units import W_PER_MASS_HZ
from wavelens_grids.jax_backend import bands, callback, fitted
from wavelens_grids.jax_backend.packing import Sizes, pack
from wavelens_grids.tables.fitted import FittedTable

_PACKED: weakref.WeakKeyDictionary[Amplifier, tuple[Sizes, Any]] = weakref.WeakKeyDictionary()


def _one(kind: Sizes | Amplifier, data: Any, x: Array, mass: Array | None, *point: Array) -> Array:
    function = (
        functools.partial(fitted.evaluate, kind)
        if isinstance(kind, Sizes)
        else functools.partial(callback.evaluate, kind)
    )
    if mass is None:
        re, im = function(data, jnp.abs(x), *point)
        return jax.lax.complex(re, jnp.where(x < 0, -im, im))
    # The barrier keeps the order of the products, and so the last bit of w.
    scale = jax.lax.optimization_barrier(W_PER_MASS_HZ * mass * jnp.where(mass < 0, np.nan, 1.0))
    # With no lens the other arguments may be anything. Each `where` stops their NaN in one direction.
    w, *given = (jnp.where(mass == 0, 0.0, value) for value in (jnp.abs(x) * scale, *point))
    re, im = function(data, w, *given)
    return jax.lax.complex(
        jnp.where(mass == 0, 1.0, re), jnp.where(mass == 0, 0.0, jnp.where(x < 0, im, -im))
    )


@functools.partial(jax.jit, static_argnums=0)
def _batch(kind: Sizes | Amplifier, data: Any, x: Array, *columns: Any) -> Array:
    shape = jnp.broadcast_shapes(*map(jnp.shape, jax.tree.leaves(columns)))
    one = functools.partial(_one, kind, data, x.ravel())
    if shape:
        one, columns = (
            jax.vmap(one),
            jax.tree.map(lambda column: jnp.broadcast_to(column, shape).ravel(), columns),
        )
    return one(*columns).reshape(shape + x.shape)


def _packed(table: FittedTable) -> tuple[Sizes, Any]:
    if table not in _PACKED:
        packed, shape = pack(table)
        with jax.ensure_compile_time_eval():
            _PACKED[table] = shape, jax.tree.map(jnp.asarray, packed)
    return _PACKED[table]


def evaluate(table: Amplifier, x: Any, mass: Any, point: Sequence[Any]) -> Array:
    """F at w = x if there is no mass, or else the transfer function at f = x. NaN marks what lies outside."""
    if not isinstance(table, FittedTable):
        return _batch(table, None, x, mass, *point)
    return _batch(*_packed(table), x, mass, *point)


@functools.partial(jax.jit, static_argnums=0)
def _latest(shape: Sizes, packed: Any, *point: Array) -> Array:
    def cycles(*given: Array) -> Array:
        return bands.reduce(shape, packed, jax.lax.optimization_barrier(jnp.stack(given)))[1].max()

    return jnp.vectorize(cycles)(*point)


def latest_delay(table: Amplifier, mass: Array, point: Sequence[Any]) -> Array:
    """A quick bound on `last_echo`, in seconds: a fitted table's latest wave however faint, or else ∞."""
    if not isinstance(table, FittedTable):
        return jnp.where(mass > 0, np.inf, 0.0)
    return W_PER_MASS_HZ * mass * _latest(*_packed(table), *point)
