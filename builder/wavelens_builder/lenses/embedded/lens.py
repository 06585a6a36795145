"""The embedded lens: its constants, and where its table is measured."""

import math
from collections.abc import Mapping

import numpy as np

from wavelens_builder.errors import ValidityError
from wavelens_builder.lenses.abstract import Given
from wavelens_builder.lenses.by_method import MethodLens, OtherMethod
from wavelens_builder.lenses.embedded import methods
from wavelens_builder.solvers.plane.contours import time_domain
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.geometry import Image
from wavelens_grids.kernel.embedded.path import Constants
from wavelens_grids.tables.by_method import MethodTable
from wavelens_grids.tables.embedded import EmbeddedTable

# Another path, with shorter panels and series. By Cauchy's theorem it gives the same integral.
FINE = Constants(lift=0.5, turn=1.6, length=0.8, closeness=0.5, depth=27.0, reach=1.1)
_ROUNDING = 2.2e-16


class EmbeddedLens(MethodLens):
    method = "contour"
    constants, finer_constants = Constants()._asdict(), FINE._asdict()

    def other_methods(self) -> Mapping[str, OtherMethod]:
        return methods.others(self)

    def random_point(self, table: MethodTable, rng: np.random.Generator) -> tuple[str, dict[str, float]]:
        domain, region = table.domain, str(rng.choice(["bulk", "caustic", "edge"]))
        point = {name: rng.uniform(*domain[name]) for name in table.parameters}
        point["y"] = rng.choice([point["y"], domain["y"][1] * 10 ** rng.uniform(-3.5, 0)])
        if region == "edge":
            for name in ("y", "gamma", "kappa"):
                point[name] = rng.choice(np.array([point[name], *domain[name]]), p=[0.6, 0.3, 0.1])
            point["theta"] = rng.choice(np.array([point["theta"], 0.0, math.pi / 2]))
            strip = 1 - point["gamma"] + rng.choice([-1, 1]) * 10 ** rng.uniform(-2, -1)
            point["kappa"] = rng.choice(np.array([point["kappa"], strip]))
        elif region == "caustic" and min(table.margins(point).values()) >= 0:
            curve = table.find_curves(gamma=point["gamma"], kappa=point["kappa"]).caustics[0]
            source = complex(*curve[0 if rng.random() < 0.2 else rng.integers(len(curve))])
            source += 10 ** rng.uniform(-7, -1) * np.exp(2j * np.pi * rng.random())
            point.update(y=abs(source), theta=np.angle(source) % (2 * math.pi))
        return region, {name: float(value) for name, value in point.items()}

    def unseen_error(self, table: MethodTable, points: Reals) -> float:
        """Both paths share the rounding of the main image's phase w·τ."""
        longest = (table.domain["y"][1] ** 2 / 2) / np.abs(1 - points[:, 3] - points[:, 4]).min()
        return _ROUNDING * table.domain["w"][1] * longest

    def compute_time_domain(self, tau: Reals, given: Given) -> Reals:
        return time_domain(methods.fermat(**self.default_table.checked(given)), tau)

    def find_images(self, given: Given) -> list[Image]:
        if (found := super().find_images(given))[0].type == "ring":
            raise ValidityError(
                f"at y = 0 with no shear the image is a ring, of radius {found[0].position[0]:.6g}"
            )
        return found


EMBEDDED = EmbeddedLens(EmbeddedTable)
