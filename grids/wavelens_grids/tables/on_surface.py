"""What the tables that hold the constants of the bent surface share."""

import functools
import math
import warnings
from collections.abc import Mapping
from typing import Any

from wavelens_grids.format.manifest import Manifest
from wavelens_grids.interface.amplifier import SLOPE_ERROR
from wavelens_grids.interface.arrays import Array, Complexes, Reals
from wavelens_grids.interface.errors import DomainError, GradientWarning
from wavelens_grids.interface.with_span import WithSpan
from wavelens_grids.kernel.surface.points import Settings
from wavelens_grids.sums import echoes
from wavelens_grids.tables.in_galaxy import InGalaxyTable

# A lens and a source that are round to within this make a ring, as far as rounding can tell.
ROUND = 1e-12


class SurfaceTable(InGalaxyTable, WithSpan):
    periodic = ("theta", "angle")
    has_early_echoes = True
    checked_on_loading = 32

    def __init__(self, manifest: Manifest, arrays: Mapping[str, Array]) -> None:
        super().__init__(manifest, arrays)
        try:
            self.settings = Settings(**{name: float(value) for name, value in self.constants.items()})
        except (TypeError, ValueError):
            raise self._misdescribed() from None
        if not self.settings.are_sound():
            raise self._misdescribed()

    def _at(
        self, point: list[float], x: Reals, heard: Reals, scale: float = 1.0, sign: float = 1.0
    ) -> Complexes:
        """F at one point of the domain and the ascending w = scale·x, conjugated if `sign` is negative."""
        raise NotImplementedError

    def _with_span(
        self, x: Reals, scale: float, parameters: dict[str, Any]
    ) -> tuple[Complexes, float] | None:
        if not self._is_usual(x, scale, parameters):
            return None
        point, heard = [parameters[name] for name in self.parameters], echoes.listening()
        if not self._covers(x[-1:], [scale, *point]):
            return None
        return self._at(point, x, heard, scale, -1.0), echoes.span(heard)

    def _latest(self, given: Reals, floor: float) -> float:
        if math.isnan(image := super()._latest(given, floor)):
            return image
        f_min, f_max, scale, *point = given.tolist()
        high = min(f_max * scale, self.highest_w(**self._by_name(point)))
        return echoes.latest(functools.partial(self._at, point), f_min * scale, high, floor, image)

    def _first_delay(self, mass: float, point: list[float], floor: float) -> float:
        if self._is_minimum(point):
            return 0.0
        image, own = super()._first_delay(mass, point, floor), self._by_name(point)
        return echoes.earliest(
            functools.partial(self._at, point), mass, self.highest_w(**own), floor, min(image, 0.0)
        )


def report_doubt(doubt: float, owner: str, y: float) -> None:
    """For a gradient that may be off by this much."""
    if doubt <= SLOPE_ERROR:
        return
    where = f"at y = {y:.1g}: a late image multiplies the error of F by about w times its delay"
    if not doubt <= 10 * SLOPE_ERROR:
        raise DomainError(f"the gradient of {owner} may be off by {doubt:.1g} {where}. Use a lower w or y")
    warnings.warn(
        f"the gradient of {owner} may be off by more than {SLOPE_ERROR:g} {where}",
        GradientWarning,
        stacklevel=5,
    )
