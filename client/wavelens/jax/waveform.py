"""A ripple waveform behind a lens."""

import functools
from collections.abc import Hashable, Mapping
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from wavelens.jax.functions import as_doubles, as_table, is_traced, transfer
from wavelens.lensing import warn_of_wrapping
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.errors import InputError, ParameterError


class LensedWaveform:
    """Takes the place of `base` in Jim. Its parameters are the base's, then MLz, y and the lens's own."""

    def __init__(self, base: Any, table: Amplifier | str) -> None:
        table = as_table(table)
        self.base, self.table, self._transfer = base, table, transfer(table)
        self._own = ("MLz", *table.parameters)
        self._warned: set[Hashable] = set()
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
        lens = {name: params[name] for name in self._own if name in params}
        strains = self.base(axis, {name: value for name, value in params.items() if name not in lens})
        f = as_doubles("f", axis)
        # A narrow table need not cover the zeros round a signal.
        silent = functools.reduce(jnp.logical_and, [strain == 0 for strain in strains.values()])
        factor = self._transfer(jnp.where(silent, 0.0, f), **lens)
        if not is_traced(factor):
            self._warn(np.asarray(f), list(map(np.asarray, strains.values())), lens)
        return {name: strain * factor for name, strain in strains.items()}

    def _warn(self, f: np.ndarray, strains: list[np.ndarray], lens: Mapping[str, Any]) -> None:
        steps = np.diff(f.ravel())
        if (
            f.ndim == 1
            and len(f) > 2
            and steps[0] > 0
            and np.allclose(steps, steps[0])
            and not any(map(np.ndim, lens.values()))
        ):
            numbers = {name: float(value) for name, value in lens.items()}
            warn_of_wrapping(self.table, f, strains, numbers, 1 / steps[0], self._warned)
