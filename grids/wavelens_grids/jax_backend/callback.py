"""Any other amplifier, called on the host. It has first derivatives only."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.errors import DomainError, InputError
from wavelens_grids.jax_backend.forward_mode import with_rule


def call_host(function: Callable[..., Reals], shape: tuple[int, ...], *arrays: Array, method: str) -> Array:
    """`jax.pure_callback`, for doubles. They travel as pairs of 32-bit words.

    JAX would round them on any thread that is outside a `with jax.enable_x64()`, as its own threads are.
    """

    def in_words(*words: Any) -> Any:
        result = function(*(np.ascontiguousarray(pairs).view(float)[..., 0] for pairs in words))
        return np.ascontiguousarray(result[..., None]).view(np.uint32)

    words = [jax.lax.bitcast_convert_type(jnp.asarray(array, float), np.uint32) for array in arrays]
    result = jax.pure_callback(
        in_words, jax.ShapeDtypeStruct((*shape, 2), np.uint32), *words, vmap_method=method
    )
    return jax.lax.bitcast_convert_type(result, np.float64)


def _on_host(table: Amplifier, rows: int, w: Any, *given: Any) -> Reals:
    """(re, im) of F, and then of each derivative if there are rows for them."""
    w, (low, high), out = np.asarray(w), table.domain["w"], np.full((rows, len(w)), complex(np.nan, np.nan))
    inside, point = (
        (w == 0) | (w >= low) & (w <= high),
        dict(zip(table.parameters, map(float, given), strict=True)),
    )
    with contextlib.suppress(DomainError):
        out[0, inside] = table.amplification(w[inside], **point)
        if rows > 1:
            slopes = table.gradient(w[inside], **point)
            out[1:, inside] = [slopes[name] for name in ("w", *table.parameters)]
            out[1, w == 0] = 0
    return np.stack([out.real, out.imag], axis=1)


def _call(table: Amplifier, rows: int, w: Array, *given: Array) -> list[tuple[Array, Array]]:
    host = functools.partial(_on_host, table, rows)
    values = call_host(host, (rows, 2, len(w)), w, *given, method="sequential")
    # shard_map takes a callback's result to be the same on every device. These zeros tell it otherwise.
    return [(re, im) for re, im in sum(map(jnp.zeros_like, (w, *given)), values)]


def evaluate(table: Amplifier, _: None, w: Array, *given: Array) -> tuple[Array, Array]:
    """(re, im) of F at flat w ≥ 0 and one (y, lens parameters...)."""

    def slopes(_: None, *arguments: Array) -> Any:
        value, *along = _call(table, 1 + len(arguments), *arguments)
        return value, along

    def refuse(*_: Any) -> Any:
        raise InputError(
            f"{table.name!r} has only first derivatives in JAX, because it is not a fitted table: "
            "take differences of its gradient, or form a Fisher matrix from `jacfwd`"
        )

    return with_rule(lambda _, *arguments: _call(table, 1, *arguments)[0], with_rule(slopes, refuse))(
        None, w, *given
    )
