"""The embedded lens: its constants, with either origin of time."""

from collections.abc import Mapping

from wavelens_builder.lenses.abstract import Given
from wavelens_builder.lenses.by_method import OtherMethod
from wavelens_builder.lenses.embedded import methods
from wavelens_builder.lenses.in_galaxy import InGalaxyLens
from wavelens_builder.solvers.plane.contours import time_domain
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.embedded.path import Constants
from wavelens_grids.sums.parts import Part, Point, Sheet
from wavelens_grids.tables.embedded import EmbeddedTable, SmoothEmbeddedTable

# Another path, with shorter panels and series. By Cauchy's theorem it gives the same integral.
FINE = Constants(lift=0.5, turn=1.6, length=0.8, closeness=0.5, depth=27.0, reach=1.1)


def _parts(gamma: float, kappa: float) -> list[Part]:
    return [Part(Point()), Part(Sheet(kappa, gamma))]


class EmbeddedLens(InGalaxyLens):
    parts = staticmethod(_parts)
    method, least_tolerance = "contour", 1e-5
    constants, finer_constants = Constants()._asdict(), FINE._asdict()

    def other_methods(self) -> Mapping[str, OtherMethod]:
        return methods.others(self)

    def compute_time_domain(self, tau: Reals, given: Given) -> Reals:
        return time_domain(methods.fermat(**self.default_table.checked(given)), tau)


EMBEDDED = EmbeddedLens(EmbeddedTable)
EMBEDDED_SMOOTH = EmbeddedLens(SmoothEmbeddedTable)
