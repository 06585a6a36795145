"""What is common to everything that computes F in this process: tables, and lenses with no table."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from wavelens_grids.interface import checks
from wavelens_grids.interface.amplifier import ECHO_FLOOR, Amplifier
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.errors import DomainError
from wavelens_grids.interface.units import SECONDS_PER_MASS, W_PER_MASS_HZ


class Evaluator(Amplifier):
    """An `Amplifier` that checks the arguments of the public calls. A subclass gives the numbers."""

    # What an error message calls it.
    _noun: ClassVar[str] = "table"

    @property
    def _owner(self) -> str:
        return f"{self._noun} {self.name!r}"

    def amplification(self, w: ArrayLike, **parameters: ArrayLike) -> Complexes:
        values = self._quick(w, 1.0, parameters, 1.0)
        return self._general(checks.as_reals("w", w), None, parameters) if values is None else values

    def transfer(self, f: ArrayLike, MLz: ArrayLike, **parameters: ArrayLike) -> Complexes:
        values = None
        if isinstance(MLz, float) or type(MLz) is int:
            values = self._quick(f, W_PER_MASS_HZ * MLz, parameters, -1.0)
        if values is not None:
            return values
        f, masses = checks.as_reals("f", f), checks.as_reals("MLz", MLz)
        if masses.all():
            return self._general(f, masses, parameters)
        checks.check_names(self.name, self.parameters, parameters, lensed=bool(masses.any()))
        checks.check_range("f", f, checks.FINITE, self._owner)
        rows, shape = checks.as_batch({"MLz": masses, **parameters})
        values, lensed = np.ones((len(rows), *f.shape), complex), rows[:, 0] != 0
        if lensed.any():
            masses, *columns = rows[lensed].T
            values[lensed] = self._general(f, masses, dict(zip(parameters, columns, strict=True)))
        return values.reshape(shape + f.shape)

    def last_echo(
        self, f_min: float, f_max: float, MLz: float, floor: float = ECHO_FLOOR, **parameters: float
    ) -> float:
        number = checks.as_number
        f_min, f_max, MLz = number("f_min", f_min), number("f_max", f_max), number("MLz", MLz)
        checks.check_names(self.name, self.parameters, parameters, lensed=MLz != 0)
        if MLz == 0:
            return 0.0
        point = [number(name, parameters[name]) for name in self.parameters]
        if not 0 < f_min <= f_max:
            raise DomainError(f"f_min = {f_min!r} and f_max = {f_max!r} must be above 0, and in order")
        return self._last_delay(f_min, f_max, MLz, point, number("floor", floor)) * SECONDS_PER_MASS * MLz

    def first_echo(self, MLz: float, floor: float = ECHO_FLOOR, **parameters: float) -> float:
        mass = checks.as_number("MLz", MLz)
        checks.check_names(self.name, self.parameters, parameters, lensed=mass != 0)
        checks.check_masses(np.array(mass))
        if not (mass and self.has_early_echoes):
            return 0.0
        point = [checks.as_number(name, parameters[name]) for name in self.parameters]
        return (
            max(0.0, -self._first_delay(mass, point, checks.as_number("floor", floor)))
            * SECONDS_PER_MASS
            * mass
        )

    def _first_delay(self, mass: float, point: list[float], floor: float) -> float:
        """τ of the earliest wave that is brighter than the floor."""
        return 0.0

    def _check_band(self, x: Reals, masses: Reals | None) -> None:
        """x is w, or f in Hz if there are masses."""
        if masses is None or not masses.size:
            checks.check_frequencies(x, self.domain["w"], self._owner)
            return
        checks.check_masses(masses)
        for mass in (masses.min(), masses.max()):
            checks.check_frequencies(x, self.domain["w"], self._owner, mass)

    def _quick(self, x: Any, scale: float, parameters: dict[str, Any], sign: float) -> Complexes | None:
        """F at w = x·scale for a sampler's usual call, conjugated if `sign` is negative. None for others."""
        return None

    @abstractmethod
    def _general(self, x: Reals, masses: Reals | None, parameters: Mapping[str, Any]) -> Complexes:
        """F at w = x; or with masses, none of which is 0, the transfer function at f = x."""

    @abstractmethod
    def _last_delay(self, f_min: float, f_max: float, mass: float, point: list[float], floor: float) -> float:
        """τ of the last echo. The band and the point have not been checked against the domain."""
