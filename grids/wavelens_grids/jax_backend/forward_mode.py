"""Derivatives of every order and mode, all taken forwards.

Backwards, a gather becomes a slow scatter, and the NaN of a branch not taken gets through.
Each function here takes (data, *arguments), and its entry i depends on no other entry of an argument.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax.custom_derivatives import SymbolicZero

Function = Callable[..., Any]


def with_rule(function: Function, slopes: Function) -> Function:
    """`slopes` gives the value, and a list of its derivatives along each argument."""
    wrapped = jax.custom_jvp(function)

    def rule(given: tuple[Any, ...], changes: tuple[Any, ...]) -> Any:
        value, along = slopes(*given)
        moving = [(a, c) for a, c in zip(along, changes[1:], strict=True) if not isinstance(c, SymbolicZero)]
        parts = [jax.tree.map(lambda part, change=change: part * change, slope) for slope, change in moving]
        return value, jax.tree.map(lambda _, *terms: sum(terms), value, *parts)

    wrapped.defjvp(rule, symbolic_zeros=True)
    return wrapped


def forward_only(function: Function) -> Function:
    def slopes(data: Any, *given: Any) -> Any:
        value, change = jax.linearize(lambda *moved: function(data, *moved), *given)
        units = [[jnp.full_like(x, i == k) for k, x in enumerate(given)] for i in range(len(given))]
        return value, [change(*unit) for unit in units]

    return with_rule(function, lambda *given: forward_only(slopes)(*given))
