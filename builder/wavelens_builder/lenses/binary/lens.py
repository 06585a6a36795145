"""The binary lens: its constants for a wanted error, and where its table is measured."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wavelens_builder.lenses.abstract import Given
from wavelens_builder.lenses.binary import methods
from wavelens_builder.lenses.by_method import OtherMethod
from wavelens_builder.lenses.in_galaxy import InGalaxyLens
from wavelens_builder.solvers.plane.contours import time_domain
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.surface.points import Settings
from wavelens_grids.tables.binary import BinaryTable
from wavelens_grids.tables.by_method import MethodTable

# Another surface, with smaller cells and boxes. By Cauchy's theorem it gives the same integral.
FINE = Settings(
    1e-11, lift=0.8, softening=0.6, closeness=0.45, near=2.8, side=1.8, rows=4.0, depth=25.0, reach=2.8
)
# The error of the whole over that allowed in one cell, with a margin.
_CELLS = 40


class BinaryLens(InGalaxyLens):
    method, least_tolerance = "surface", 1e-8
    constants, finer_constants = Settings()._asdict(), FINE._asdict()

    def constants_for(self, tolerance: float) -> Mapping[str, Any]:
        if tolerance >= 1e-5:
            return Settings(min(tolerance / _CELLS, 1e-5))._asdict()
        # A finer surface has more cells.
        return Settings().finer(tolerance / _CELLS / 2.5)._asdict()

    def other_methods(self) -> Mapping[str, OtherMethod]:
        return methods.others(self)

    def random_own(self, table: MethodTable, region: str, rng: np.random.Generator) -> dict[str, float]:
        """A light companion and a close pair have small caustics of their own."""
        point = {}
        for name, decades in (("ratio", 6), ("separation", 3)):
            low, high = table.domain[name]
            share = rng.choice([rng.random(), 10 ** (-decades * rng.random() ** 2)])
            point[name] = low + (high - low) * share
        return point

    def random_band(self, table: MethodTable, rng: np.random.Generator) -> tuple[float, float]:
        """From one w to the whole range. Most bands lie in its upper half, where the surface is hardest."""
        (low, high), share = table.domain["w"], min(1.05 * rng.random() ** 0.5, 1)
        top = min(low * (high / low) ** share, high)
        return max(top * (low / high) ** (rng.random() ** 3), low), top

    def unseen_error(self, table: MethodTable, points: Reals) -> float:
        """A band that no point was drawn with can be worse than the worst of those that were."""
        return max(super().unseen_error(table, points), 0.8 * _CELLS * table.constants["tolerance"])

    def compute_time_domain(self, tau: Reals, given: Given) -> Reals:
        return time_domain(methods.fermat(**self.default_table.checked(given)), tau)


BINARY = BinaryLens(BinaryTable)
