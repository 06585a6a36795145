"""The interface of a lens, by the radial solvers."""

import copy
import functools
from typing import Any

import numpy as np

from wavelens_builder.errors import ValidityError
from wavelens_builder.lenses.abstract import OPTICAL, AbstractLens, Given, at_any_w
from wavelens_builder.lenses.configuration import configure
from wavelens_builder.lenses.plane import with_shear
from wavelens_builder.lenses.registry import definition_of
from wavelens_builder.lenses.solved import Solved
from wavelens_builder.solvers.derivatives import derivative
from wavelens_builder.solvers.methods import METHODS, contour
from wavelens_builder.solvers.optics.configuration import Configuration
from wavelens_builder.solvers.optics.images import aligned_images, radial_images
from wavelens_builder.solvers.own_unit import ANY_W, Band, band_of, restored
from wavelens_builder.solvers.round_lens import refusal
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.checks import as_batch
from wavelens_grids.interface.geometry import Image
from wavelens_grids.tables import FittedTable


class AxisymmetricLens(AbstractLens):
    """A subclass gives `axisymmetric`, and so its formulas."""

    least_tolerance = contour.ERROR
    # The solver always meets `least_tolerance`. This is what the rounding in a user's formula may add.
    tolerance = contour.ERROR

    @property
    def coordinates(self) -> tuple[str, ...]:
        return ("y",)

    @property
    def methods(self) -> tuple[str, ...]:
        own = definition.methods if (definition := definition_of(self)) else ()
        analytic = ("deformation", "low-w") if self.axisymmetric().analytic else ()
        return ("contour", "flow", "go", "bgo", *analytic, *own)

    @property
    def default_method(self) -> str:
        return "contour"

    @property
    def table_class(self) -> Any:
        return FittedTable

    def to_tolerance(self, tolerance: float) -> AbstractLens:
        if definition_of(self):
            return self
        lens = copy.copy(self)
        vars(lens).update(tolerance=tolerance)
        return lens

    def frequency_range(self, method: str) -> tuple[float, float]:
        return super().frequency_range(method) if definition_of(self) else ANY_W

    def _configurations(self, given: Given, band: Band) -> tuple[list[Configuration], tuple[int, ...]]:
        rows, shape = as_batch(given) if given else (np.empty((1, 0)), ())
        held: Any = self.axisymmetric()
        return [configure(held, dict(zip(given, row, strict=True)), band) for row in rows], shape

    def compute(self, method: str, w: Reals, given: Given) -> Complexes:
        configurations, shape = self._configurations(given, None if method in OPTICAL else band_of(w))
        values = np.empty((len(configurations), *w.shape), complex)
        for i, each in enumerate(configurations):
            values[i] = at_any_w(
                functools.partial(METHODS[method], each), w * each.unit**2, each.solver.at_zero()
            )
        return values.reshape(shape + w.shape)

    def compute_gradient(self, w: Reals, given: Given, *, along_w: bool = False) -> dict[str, Complexes]:
        # With `along_w` it includes ∂F/∂w, which is NaN at w = 0.
        (configurations, shape), slopes = self._configurations(given, band_of(w)), {}
        for name in (*["w"] * along_w, "y", *self.parameters):
            at_zero = np.nan if name == "w" else 0
            rows = [
                at_any_w(functools.partial(derivative, c, name), w * c.unit**2, at_zero)
                * c.unit ** {"w": 2, "y": -1}.get(name, 0)
                for c in configurations
            ]
            slopes[name] = np.reshape(rows, shape + w.shape)
        if along_w:
            slopes["w"] = np.where(w < 0, -slopes["w"], slopes["w"])
        return slopes

    def compute_time_domain(self, tau: Reals, given: Given) -> Reals:
        configuration = configure(self, given)
        return configuration.solver.time_domain(
            np.maximum(tau / configuration.unit**2, 1e-14), configuration.y
        )

    def find_images(self, given: Given) -> list[Image]:
        if not (configuration := configure(self, given)).y:
            return restored(aligned_images(configuration), configuration.unit)
        return restored([entry.image for entry in radial_images(configuration)], configuration.unit)

    def find_caustic(self, given: Given) -> float | None:
        configuration = configure(self, {**given, "y": 0.0})
        return (radius := configuration.solver.caustic()) and radius * configuration.unit

    def amplifier(self) -> Amplifier:
        return Solved(self)

    def uncovered(self, method: str) -> ValidityError:
        return refusal(self.name, method)

    def in_plane(self) -> Any:
        """The same lens, for the solvers that use no symmetry.

        :meta private:
        """
        return with_shear(self, 0.0)
