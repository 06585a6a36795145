"""The binary lens: where its table is measured, and its other methods."""

from collections.abc import Mapping

import numpy as np

from wavelens_builder.lenses.abstract import Given
from wavelens_builder.lenses.binary import methods
from wavelens_builder.lenses.by_method import OtherMethod
from wavelens_builder.lenses.on_surface import SurfaceLens
from wavelens_builder.solvers.plane.contours import time_domain
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.sums.parts import Part, Point, Sheet
from wavelens_grids.tables.binary import BinaryTable, masses_of
from wavelens_grids.tables.by_method import MethodTable


def _parts(ratio: float, separation: float, angle: float, gamma: float, kappa: float) -> list[Part]:
    masses, places = (each.tolist() for each in masses_of(ratio, separation, angle))
    return [*(Part(Point(), *pair) for pair in zip(masses, places, strict=True)), Part(Sheet(kappa, gamma))]


class BinaryLens(SurfaceLens):
    parts = staticmethod(_parts)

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

    def compute_time_domain(self, tau: Reals, given: Given) -> Reals:
        return time_domain(methods.fermat(**self.default_table.checked(given)), tau)


BINARY = BinaryLens(BinaryTable)
