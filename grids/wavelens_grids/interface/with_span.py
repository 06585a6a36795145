"""The shortcut for samplers, for a solver that finds the spread of its delays along with F."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np

from wavelens_grids.interface.arrays import Array, Complexes, Reals
from wavelens_grids.interface.evaluator import Evaluator
from wavelens_grids.interface.units import SECONDS_PER_MASS, W_PER_MASS_HZ


class WithSpan(Evaluator):
    def multiply(self, f: Reals, plus: Array, cross: Array, parameters: Mapping[str, Any]) -> float | None:
        # A prior that is fixed is often a whole number.
        own = {name: float(value) if type(value) is int else value for name, value in parameters.items()}
        strains = (plus, cross) if len(cross) else (plus,)
        mass, plain = own.pop("MLz", None), all(h.dtype == complex and h.flags.writeable for h in strains)
        if not (isinstance(mass, float) and plain and not np.may_share_memory(plus, cross)):
            return None
        active = np.flatnonzero(np.logical_or(plus, strains[-1]))
        band = slice(active[0], active[-1] + 1) if len(active) else slice(0)
        if not (found := self._with_span(f[band], W_PER_MASS_HZ * mass, own)):
            return None
        for strain in strains:
            strain[band] *= found[0]
        return found[1] * SECONDS_PER_MASS * mass

    @abstractmethod
    def _with_span(
        self, x: Reals, scale: float, parameters: dict[str, Any]
    ) -> tuple[Complexes, float] | None:
        """For a sampler's usual call: the conjugate of F at w = x·scale, and a bound on the spread of τ."""

    def _is_usual(self, x: Any, scale: float, parameters: Mapping[str, Any]) -> bool:
        """Whether a call's parameters are floats, and x is one ascending float64 array within range."""
        if not (type(x) is np.ndarray and x.dtype == float and x.ndim == 1 and len(x) > 1 and scale > 0):
            return False
        if parameters.keys() != set(self.parameters) or not all(
            isinstance(v, float) for v in parameters.values()
        ):
            return False
        low, high = self.domain["w"]
        return bool(low <= x[int(x[0] == 0)] * scale and x[-1] * scale <= high and (x[1:] >= x[:-1]).all())
