"""A ripple waveform behind a lens."""

import functools
from collections.abc import Mapping
from typing import Any

import jax.numpy as jnp
from jax import Array

from wavelens.jax.functions import as_doubles, as_table, transfer
from wavelens.jax.jim import refuse_heterodyning
from wavelens.jax.segments import fitting
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.errors import InputError, ParameterError


class LensedWaveform:
    """A ripple waveform behind a lens. Give it to Jim in place of the unlensed waveform.

    Call it as you would call `base`: `waveform(f, params)`. `f` is an array of frequencies in Hz. `params`
    is a dictionary of the base's parameters, `MLz` in M☉, and the table's parameters. The call returns the
    base's dictionary of polarizations, in 1/Hz, each multiplied by the factor that `transfer` gives.

    Parameters
    ----------
    base : callable
        A frequency-domain waveform, such as `ripplegw.waveform("IMRPhenomD", f_ref=20)`.
    table : str or wavelens.Amplifier
        An opened table, `wavelens_builder.solved(lens)`, or a name to find as `wavelens.get_table` does.

    Attributes
    ----------
    base : callable
        The unlensed waveform. Its settings, such as `f_ref`, can also be read from the lensed one.
    table : wavelens.Amplifier
        The lens.

    Raises
    ------
    InputError
        If `base` is not a frequency-domain waveform, if it has a parameter with the same name as one of the
        lens's, or if `table` is neither a name nor a table.
    PrecisionError
        If JAX is set to 32-bit floats.
    TableNotFoundError
        If there is no table of that name.
    EchoWrapWarning
        In a call, if an echo falls outside Jim's data. Outside Jim, if `f` is evenly spaced and an echo is
        later than 1 over that spacing. Under `jit`, `vmap` or `grad` the strain is NaN instead.
    CoarseGridWarning
        If Jim's heterodyned likelihood makes the call, and the lens is not among its `fixed_parameters`.

    Examples
    --------
    >>> import jax
    >>> jax.config.update("jax_enable_x64", True)
    >>> import ripplegw
    >>> import wavelens.jax
    >>> base = ripplegw.waveform("IMRPhenomD", f_ref=20.0)
    >>> waveform = wavelens.jax.LensedWaveform(base, "point")
    >>> waveform.parameter_names
    ('M_c', 'eta', 's1_z', 's2_z', 'd_L', 'phase_c', 'iota', 'MLz', 'y')

    docs/jax.md goes on to make a strain.
    """

    def __init__(self, base: Any, table: Amplifier | str) -> None:
        table = as_table(table)
        self.base, self.table, self._transfer = base, table, transfer(table)
        self._own = ("MLz", *table.parameters)
        if isinstance(base, type) or not (callable(base) and hasattr(base, "parameter_names")):
            raise InputError(
                f'{base!r} is not a waveform: give one like `ripplegw.waveform("IMRPhenomD", f_ref=20)`'
            )
        if getattr(base, "waveform_metadata", {}).get("domain") == "TD":
            raise InputError(f"{base!r} is a time-domain waveform: give a frequency-domain one")
        if shared := [name for name in self._own if name in base.parameter_names]:
            raise InputError(f"{base!r} and table {table.name!r} both have the parameter {shared[0]!r}")

    @property
    def parameter_names(self) -> tuple[str, ...]:
        """The names that a call needs: the base's, then `MLz` (in M☉), then the table's parameters."""
        return (*self.base.parameter_names, *self._own)

    def __repr__(self) -> str:
        return f"LensedWaveform({self.base!r}, {self.table!r})"

    def __getattr__(self, name: str) -> Any:
        """The base's settings, such as `f_ref`. Its methods are left out: they would be unlensed."""
        if name.startswith("_") or name == "base" or callable(value := getattr(self.base, name)):
            raise AttributeError(f"a LensedWaveform has no {name!r}")
        return value

    def __call__(self, axis: Any, params: Mapping[str, Any]) -> dict[str, Array]:
        if "MLz" not in params:
            raise ParameterError("the parameter 'MLz' is missing: give it, or 0 for no lens")
        refuse_heterodyning(self, self._own)
        lens = {name: params[name] for name in self._own if name in params}
        strains = self.base(axis, {name: value for name, value in params.items() if name not in lens})
        f = as_doubles("f", axis)
        # A narrow table need not cover the zeros round a signal.
        silent = functools.reduce(jnp.logical_and, [strain == 0 for strain in strains.values()])
        factor = self._transfer(signal := jnp.where(silent, 0.0, f), **lens)
        factor *= fitting(self.table, f, jnp.abs(signal), lens, params)
        return {name: strain * factor for name, strain in strains.items()}
