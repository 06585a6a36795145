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
    """JAX is set to 32-bit floats, which have too few digits for the phase of F.

    Before making any array, call `jax.config.update("jax_enable_x64", True)`, or set the environment
    variable `JAX_ENABLE_X64` to 1.
    """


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
    """Make a JAX function that gives the amplification factor F, for `jit`, `vmap` and `grad`.

    To lens a strain from ripple or LAL, use `transfer` and not this.

    Parameters
    ----------
    table : str or wavelens.Amplifier
        An opened table, `wavelens_builder.solved(lens)`, or a name to find as `wavelens.get_table` does.

    Returns
    -------
    callable
        `F(w, y=..., ...)`, with the arguments of `table.amplification`. `w` is the dimensionless
        frequency, of any shape. The result is a complex, dimensionless JAX array of that shape. If the
        parameters are arrays, their shape comes first.

    Raises
    ------
    PrecisionError
        If JAX is set to 32-bit floats.
    InputError
        If `table` is neither a name nor a table.
    TableNotFoundError
        If there is no table of that name.

    Notes
    -----
    Outside the table's domain, the function raises `DomainError`. Under `jit`, `vmap` or `grad` it gives
    NaN instead. Its derivative in `w` is 0 at w = 0.

    Examples
    --------
    >>> import jax
    >>> import wavelens.jax
    >>> jax.config.update("jax_enable_x64", True)
    >>> F = wavelens.jax.amplification("point")
    >>> print(f"{complex(F(1.0, y=1.0)):.4f}")
    1.3774+0.2092j

    docs/jax.md shows how to take a gradient.
    """
    return functools.partial(_amplification, as_table(table))


def transfer(table: Amplifier | str) -> Callable[..., Array]:
    """Make a JAX function that gives the factor by which a lens multiplies a ripple or LAL strain.

    The factor is the complex conjugate of F. The function works under `jit`, `vmap` and `grad`.

    Parameters
    ----------
    table : str or wavelens.Amplifier
        An opened table, `wavelens_builder.solved(lens)`, or a name to find as `wavelens.get_table` does.

    Returns
    -------
    callable
        `T(f, MLz=..., y=..., ...)`, with the arguments of `table.transfer`. `f` is in Hz, of any shape,
        and `MLz` is in M☉. The result is a complex, dimensionless JAX array with the shape of `f`. If the
        parameters are arrays, their shape comes first. At MLz = 0 the result is 1.

    Raises
    ------
    PrecisionError
        If JAX is set to 32-bit floats.
    InputError
        If `table` is neither a name nor a table.
    TableNotFoundError
        If there is no table of that name.

    Notes
    -----
    Outside the table's domain, the function raises `DomainError`. Under `jit`, `vmap` or `grad` it gives
    NaN instead.

    Examples
    --------
    >>> import jax
    >>> import wavelens.jax
    >>> jax.config.update("jax_enable_x64", True)
    >>> T = wavelens.jax.transfer("point")
    >>> print(f"{complex(T(100.0, MLz=300.0, y=1.0)):.3f}")
    1.482+0.051j
    """
    return functools.partial(_transfer, as_table(table))
