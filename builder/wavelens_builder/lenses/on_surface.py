"""What the shipped lenses that use the bent surface share in the builder."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wavelens_builder.lenses.in_galaxy import InGalaxyLens
from wavelens_builder.solvers.surface.settings import CELLS_PER_ERROR, FINE, settings_for
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.surface.points import Settings
from wavelens_grids.tables.by_method import MethodTable


class SurfaceLens(InGalaxyLens):
    method, least_tolerance = "surface", 1e-8
    constants, finer_constants = Settings()._asdict(), FINE._asdict()

    def constants_for(self, tolerance: float) -> Mapping[str, Any]:
        return settings_for(tolerance)._asdict()

    def random_band(self, table: MethodTable, rng: np.random.Generator) -> tuple[float, float]:
        """From one w to the whole range. Most bands lie in its upper half, where the surface is hardest."""
        (low, high), share = table.domain["w"], min(1.05 * rng.random() ** 0.5, 1)
        top = min(low * (high / low) ** share, high)
        return max(top * (low / high) ** (rng.random() ** 3), low), top

    def unseen_error(self, table: MethodTable, points: Reals) -> float:
        """A band that no point was drawn with can be worse than the worst of those that were."""
        return max(super().unseen_error(table, points), 0.8 * CELLS_PER_ERROR * table.constants["tolerance"])
