"""What the lenses inside a galaxy's convergence and shear share in the builder."""

import math
from collections.abc import Callable, Sequence
from typing import ClassVar

import numpy as np

from wavelens_builder.errors import ValidityError
from wavelens_builder.lenses.abstract import Given
from wavelens_builder.lenses.by_method import Case, MethodLens
from wavelens_builder.lenses.parameters import Inclusive, Parameter
from wavelens_builder.lenses.plane import PlaneLens
from wavelens_builder.lenses.sums.components import Component
from wavelens_builder.lenses.sums.lens import LensSum
from wavelens_builder.lenses.sums.summable import Summable
from wavelens_builder.solvers.plane.fermat import Fermat
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.geometry import Image
from wavelens_grids.sums.parts import Part
from wavelens_grids.tables.by_method import MethodTable

_ROUNDING = 2.2e-16


class InGalaxyLens(MethodLens, Summable):
    # Its parts, from its own parameters in their order.
    parts: ClassVar[Callable[..., list[Part]]]

    def as_sum(self) -> LensSum:
        domain = self.default_table.domain
        ranges = {
            n: Parameter() if n in self.table_class.periodic else Inclusive(*domain[n])
            for n in self.parameters
        }
        return LensSum(self.name, (Component(type(self).parts, tuple(self.parameters)),), ranges)

    def random_own(self, table: MethodTable, region: str, rng: np.random.Generator) -> dict[str, float]:
        """Values for any parameters that should not be drawn evenly."""
        return {}

    def random_point(self, table: MethodTable, rng: np.random.Generator) -> tuple[str, dict[str, float]]:
        """A third lie on an edge of the domain, and a third beside a fold or a cusp."""
        domain, region = table.domain, str(rng.choice(["bulk", "caustic", "edge"]))
        point = {name: rng.uniform(*domain[name]) for name in table.parameters}
        point["y"] = rng.choice([point["y"], domain["y"][1] * 10 ** rng.uniform(-3.5, 0)])
        point |= self.random_own(table, region, rng)
        if region == "edge":
            for name in (name for name in table.parameters if name not in table.periodic):
                point[name] = rng.choice(np.array([point[name], *domain[name]]), p=[0.6, 0.3, 0.1])
            for name in table.periodic:
                point[name] = rng.choice(np.array([point[name], 0.0, math.pi / 2]))
            strip = 1 - point["gamma"] + rng.choice([-1, 1]) * 10 ** rng.uniform(-2, -1)
            point["kappa"] = rng.choice(np.array([point["kappa"], strip]))
        elif region == "caustic" and min(table.margins(point).values()) >= 0:
            caustics = table.find_curves(**{name: point[name] for name in self.parameters}).caustics
            curve = caustics[int(rng.integers(len(caustics)))] @ np.array([1, 1j])
            source = curve[rng.choice(_cusps(curve)) if rng.random() < 0.2 else rng.integers(len(curve))]
            source += 10 ** rng.uniform(-7, -1) * np.exp(2j * np.pi * rng.random())
            point.update(y=abs(source), theta=np.angle(source) % (2 * math.pi))
        return region, {name: float(value) for name, value in point.items()}

    def unseen_error(self, table: MethodTable, points: Reals) -> float:
        """Any two runs share the rounding of the phase w·τ between the main image and the masses."""
        own = dict(zip(table.domain, points.T, strict=True))
        longest = (table.domain["y"][1] ** 2 / 2) / np.abs(1 - own["gamma"] - own["kappa"]).min()
        return _ROUNDING * table.domain["w"][1] * longest

    def find_images(self, given: Given) -> list[Image]:
        if (found := super().find_images(given))[0].type == "ring":
            raise ValidityError(
                f"at y = 0 with no shear the image is a ring, of radius {found[0].position[0]:.6g}"
            )
        return found


def _cusps(curve: Reals) -> Reals:
    """Where a closed curve turns back, and its start."""
    steps = np.diff(curve)
    return np.append(0, np.flatnonzero((steps * np.roll(steps, 1).conj()).real < 0))


def fermat_of_masses(name: str, masses: Sequence[tuple[float, complex]], point: Given) -> Fermat:
    """For `flow`, whose contours close only round a minimum."""
    gamma, kappa = point["gamma"], point["kappa"]
    if kappa + gamma >= 1:
        raise ValidityError("behind a macro-saddle the contours do not close, so only F itself can be had")

    def potential(x1: Reals, x2: Reals) -> Reals:
        own = sum(mass * np.log(np.hypot(x1 - at.real, x2 - at.imag)) for mass, at in masses)
        return own + ((kappa + gamma) * x1 * x1 + (kappa - gamma) * x2 * x2) / 2

    def gradient(x1: Reals, x2: Reals) -> tuple[Reals, Reals]:
        pull = sum(mass / (x1 - 1j * x2 - at.conjugate()) for mass, at in masses)
        return np.real(pull) + (kappa + gamma) * x1, np.imag(pull) + (kappa - gamma) * x2

    lens = PlaneLens(name, potential, gradient, centres=tuple((at.real, at.imag) for _, at in masses))
    return Fermat(lens, point["y"] * complex(math.cos(point["theta"]), math.sin(point["theta"])), {})


def off_caustics(case: Case) -> bool:
    return case.region != "caustic" and case.point["y"] > 0


def for_flow(_: MethodTable, case: Case) -> Case | None:
    mild = case.point["gamma"] + case.point["kappa"] <= 0.9 and case.point["y"] <= 10
    return case if off_caustics(case) and mild else None
