"""A sum with the interface of a table, solved afresh in each call."""

from typing import Any

import numpy as np

from wavelens_builder.lenses.solved import SolvedLens
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.geometry import Image


class SolvedSum(SolvedLens):
    periodic = ("theta",)
    has_early_echoes = True
    cost = (16, 5_000_000)

    def __init__(self, lens: Any) -> None:
        super().__init__(lens)
        self.max_error = lens.tolerance

    def warm_up(self) -> None:
        """Its parameters have no values yet, so the first call compiles the kernel."""

    def _quick(self, x: Any, scale: float, parameters: dict[str, Any], sign: float) -> Complexes | None:
        usual = self._is_usual(x, scale, parameters)
        return self._lens.solve(self._lens.configuration(parameters), x, scale, sign) if usual else None

    def _with_span(
        self, x: Reals, scale: float, parameters: dict[str, Any]
    ) -> tuple[Complexes, float] | None:
        if not self._is_usual(x, scale, parameters):
            return None
        configuration = self._lens.configuration(parameters)
        return self._lens.solve(configuration, x, scale, -1.0), configuration.span()

    def _bright_images(self, point: list[float], floor: float) -> list[Image]:
        given = dict(zip(self.parameters, point, strict=True))
        return [image for image in self._lens.configuration(given).images() if image.amplitude > floor]

    def _last_delay(self, f_min: float, f_max: float, mass: float, point: list[float], floor: float) -> float:
        self._check_band(np.array([f_min, f_max]), np.array(mass))
        return max([0.0, *(image.delay for image in self._bright_images(point, floor))])

    def _first_delay(self, point: list[float], floor: float) -> float:
        return min((image.delay for image in self._bright_images(point, floor)), default=0.0)
