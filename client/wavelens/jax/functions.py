"""A table as a JAX function: the checks of a call, and its errors."""

import functools
import reprlib
from collections.abc import Callable, Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from wavelens.versions import locate, table_for_run
from wavelens_grids.interface import checks
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.errors import InputError, ParameterError, WavelensError
from wavelens_grids.jax_backend.calls import evaluate


class PrecisionError(WavelensError, RuntimeError):
    """JAX is set to 32-bit floats."""


def is_traced(*values: Any) -> bool:
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(values))


def _require_doubles() -> None:
    if jax.dtypes.canonicalize_dtype(float) != np.float64:
        raise PrecisionError(
            "wavelens.jax needs 64-bit floats, because the phase w·τ reaches 1e10. Before making any array, "
            'call jax.config.update("jax_enable_x64", True), or set JAX_ENABLE_X64=1'
        )


def as_table(table: Any) -> Amplifier:
    if not isinstance(table, Amplifier | str):
        raise InputError(
            f"{reprlib.repr(table)} is not a table: give its name, or what `wavelens.get_table(name)`, "
            "`client.table(name)` or `wavelens_builder.solved(lens)` returns"
        )
    _require_doubles()
    return table_for_run(table, locate(None, table)) if isinstance(table, str) else table


def as_doubles(name: str, value: Any) -> Any:
    if not (isinstance(value, Array) or is_traced(value)):
        return checks.as_reals(name, value)
    array = jnp.asarray(value)
    if not jnp.isdtype(array.dtype, ("integral", "real floating")):
        raise ParameterError(f"{name} must be a real number or an array of them, not of type {array.dtype}")
    return array.astype(float)


def _call(
    table: Amplifier, exact: Callable[..., Any], given: Mapping[str, Any], parameters: Mapping[str, Any]
) -> Array:
    _require_doubles()
    traced = is_traced(given, parameters)
    leading = {name: as_doubles(name, value) for name, value in given.items()}
    x, mass = (*leading.values(), None)[:2]
    checks.check_names(
        table.name, table.parameters, parameters, lensed=mass is None or is_traced(mass) or bool(mass.any())
    )
    point = {name: as_doubles(name, parameters.get(name, 0.0)) for name in table.parameters}
    checks.batch_shape(point if mass is None else {"MLz": mass, **point})
    values = evaluate(table, x, mass, list(point.values()))
    if not traced and (is_traced(values) or not values.size or np.isnan(values).any()):
        # The table raises the error, in its own words.
        exact(
            *map(np.asarray, leading.values()), **{name: np.asarray(value) for name, value in point.items()}
        )
    return values


def _amplification(table: Amplifier, /, w: Any, **parameters: Any) -> Array:
    return _call(table, table.amplification, {"w": w}, parameters)


def _transfer(table: Amplifier, /, f: Any, MLz: Any, **parameters: Any) -> Array:
    return _call(table, table.transfer, {"f": f, "MLz": MLz}, parameters)


def amplification(table: Amplifier | str) -> Callable[..., Array]:
    """`table.amplification` as a JAX function: F(w, y=..., ...).

    Outside the domain it raises `DomainError`, or gives NaN if any argument is traced. ∂F/∂w is 0 at w = 0.
    A name in place of the table is found as by `wavelens.get_table`.
    """
    return functools.partial(_amplification, as_table(table))


def transfer(table: Amplifier | str) -> Callable[..., Array]:
    """`table.transfer` in the same way: T(f, MLz=..., y=..., ...), the factor for a ripple or LAL strain."""
    return functools.partial(_transfer, as_table(table))
