"""A sum with the interface of a table, solved afresh in each call."""

import functools
from typing import Any

import numpy as np

from wavelens_builder.lenses.solved import SolvedLens
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.units import W_PER_MASS_HZ
from wavelens_grids.sums import echoes


class SolvedSum(SolvedLens):
    periodic = ("theta",)
    has_early_echoes = True
    cost = (16, 5_000_000)

    def __init__(self, lens: Any) -> None:
        super().__init__(lens)
        self.max_error = lens.tolerance

    def warm_up(self) -> None:
        """Its parameters have no values yet, so the first call compiles the kernel."""

    def _solve(
        self, x: Reals, scale: float, parameters: dict[str, Any], sign: float
    ) -> tuple[Complexes, float]:
        """And a bound on the spread of τ."""
        own = self._lens.configuration(parameters, (x.item(int(x[0] == 0)) * scale, x.item(-1) * scale))
        heard, area = echoes.listening(), own.unit**2
        return self._lens.solve(own, x, heard, scale * area, sign), echoes.span(heard) * area

    def _quick(self, x: Any, scale: float, parameters: dict[str, Any], sign: float) -> Complexes | None:
        return self._solve(x, scale, parameters, sign)[0] if self._is_usual(x, scale, parameters) else None

    def _with_span(
        self, x: Reals, scale: float, parameters: dict[str, Any]
    ) -> tuple[Complexes, float] | None:
        return self._solve(x, scale, parameters, -1.0) if self._is_usual(x, scale, parameters) else None

    def _last_delay(self, f_min: float, f_max: float, mass: float, point: list[float], floor: float) -> float:
        self._check_band(np.array([f_min, f_max]), np.array(mass))
        own = self._lens.configuration(dict(zip(self.parameters, point, strict=True)))
        area, solve = own.unit**2, functools.partial(self._lens.solve, own)
        high = min(W_PER_MASS_HZ * mass * area * f_max, own.highest_w)
        image = max([0.0, *(image.delay for image in own.images() if image.amplitude > floor)])
        return area * echoes.latest(solve, W_PER_MASS_HZ * mass * area * f_min, high, floor, image)

    def _first_delay(self, mass: float, point: list[float], floor: float) -> float:
        own = self._lens.configuration(dict(zip(self.parameters, point, strict=True)))
        if own.is_minimum:
            return 0.0
        area, solve = own.unit**2, functools.partial(self._lens.solve, own)
        image = min([0.0, *(image.delay for image in own.images() if image.amplitude > floor)])
        return area * echoes.earliest(solve, mass * area, own.highest_w, floor, image)
