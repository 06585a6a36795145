"""The elliptical power law: where its table is measured, and its other methods."""

from collections.abc import Mapping

import numpy as np

from wavelens_builder.lenses.abstract import Given
from wavelens_builder.lenses.by_method import OtherMethod
from wavelens_builder.lenses.epl import methods
from wavelens_builder.lenses.on_surface import SurfaceLens
from wavelens_builder.solvers.plane.contours import time_domain
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.sums.parts import power_law_in_sheet
from wavelens_grids.tables.by_method import MethodTable
from wavelens_grids.tables.epl import EplTable

# Rounding moves F by up to this times w·ψ at the images.
_ROUNDING = 1.5e-15


class EplLens(SurfaceLens):
    parts = staticmethod(power_law_in_sheet)

    def other_methods(self) -> Mapping[str, OtherMethod]:
        return methods.others(self)

    def random_own(self, table: MethodTable, region: str, rng: np.random.Generator) -> dict[str, float]:
        """The caustic changes its form at k = 1, and a nearly round lens has nearly a ring."""
        (low, high), (flattest, roundest) = table.domain["k"], table.domain["axis_ratio"]
        k = rng.choice([rng.uniform(low, high), np.clip(1, low, high)], p=[0.85, 0.15])
        share = rng.choice([rng.random(), 10 ** (-6 * rng.random() ** 2)], p=[0.7, 0.3])
        return {"k": k, "axis_ratio": roundest - (roundest - flattest) * share}

    def unseen_error(self, table: MethodTable, points: Reals) -> float:
        """Any two runs share some of the rounding of ψ."""
        own = dict(zip(table.domain, points.T, strict=True))
        phases = own["w"] * EplTable.potential_size(own)
        return max(super().unseen_error(table, points), _ROUNDING * phases.max())

    def compute_time_domain(self, tau: Reals, given: Given) -> Reals:
        return time_domain(methods.fermat(**self.default_table.checked(given)), tau)


EPL = EplLens(EplTable)
