"""The contour solver for one lens with its parameters fixed."""

import functools
from collections.abc import Mapping

import numpy as np

from wavelens_builder.contour import panels, pieces, radial
from wavelens_builder.contour.rules import radial_rules
from wavelens_builder.contour.transect import NEAR_IMAGE, Transect, centre_term, landmarks, stretches, survey
from wavelens_builder.contour.transform import transform
from wavelens_builder.errors import ConvergenceError
from wavelens_builder.lenses.base import FLOOR, Lens
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.errors import DomainError

# A bound on the last Legendre terms of a panel. The error in F comes out about ten times smaller.
TOLERANCE = 5e-7
# The ranges over which the solver has been compared with independent values.
W_RANGE = (1e-12, 1e8)
Y_RANGE = (1e-4, 1e3)


class Solver:
    """Takes checked input: `wavelens_builder.amplification` is the public way in."""

    def __init__(self, lens: Lens, parameters: Mapping[str, float]) -> None:
        self.lens, self.parameters = lens, dict(parameters)
        self._rows = pieces.tabulate(functools.partial(lens.deflection, **parameters), lens.name)
        self._edges = stretches(self._rows)

    def deflection(self, x: Reals) -> Reals:
        return np.broadcast_to(self.lens.deflection(x, **self.parameters), x.shape)

    @property
    def folds(self) -> Reals:
        """The radii of the radial critical curves, ascending."""
        return self._edges[1:-1]

    def derivative(self, x: float, order: int) -> float:
        """Of ψ, which is itself order 0."""
        return pieces.derivative_at(self._rows, x, order)

    def landmarks(self, y: float) -> Reals:
        """Delays of the far-side images (row 0) and of the folds (row 1). Each row ends with the centre's."""
        return landmarks(self._rows, self._edges, y)

    def centre_size(self, y: float, w: float) -> float:
        """Roughly how much the lens's centre adds to F."""
        return centre_term(self._rows, y, 0.0, w)[0]

    def centre_scale(self, y: float, tolerance: float) -> float:
        """The 1/w under which the centre adds less than the tolerance to F."""
        return centre_term(self._rows, y, tolerance, np.inf)[1]

    def caustic(self) -> float | None:
        """The y inside which there are several images; None if that is true of every y, or of none."""
        x = self.folds
        *folds, floor, deeper = self.deflection(np.array([*x, FLOOR, FLOOR**2]))
        if deeper > floor * (1 + 1e-9):
            return None
        # A cusp has a caustic with no fold: the saddle is lost at the centre.
        y = max([*(folds - x), floor if floor > 1e-6 else 0])
        return float(y) if y > 0 else None

    def survey(self, y: float) -> Transect:
        transect = survey(self._rows, self._edges, y)
        if not transect.minus[transect.kinds == NEAR_IMAGE].min(initial=np.inf) == 0:
            raise DomainError(
                f"{self._label(y)} has no first image: its deflection must point inwards "
                "and grow more slowly than x"
            )
        return transect

    def amplification(self, w: Reals, y: float, tolerance: float = TOLERANCE) -> Complexes:
        """F at positive, ascending w."""
        transect = self.survey(y)
        first = panels.first_panels(transect, float(w[0]), float(w[-1]), tolerance)
        if first[-1, panels.HIGH] >= transect.minus[-1]:
            raise DomainError(f"{self._label(y)} extends too far to be solved at w = {w[0]:g}")
        fitted = panels.refine(transect, radial_rules(), first, w[-1], tolerance)
        # The transform ends the integral by parts, so the last panel must be many radians wide.
        if not len(fitted) or w[0] * (fitted[-1, panels.HIGH] - fitted[-1, panels.LOW]) < 20:
            raise ConvergenceError(f"the contour method did not converge for {self._label(y)}, w ≤ {w[-1]:g}")
        return transform(fitted, np.concatenate([transect.plus, transect.minus]), w)

    def time_domain(self, tau: Reals, y: float) -> Reals:
        return radial.densities(self.survey(y), radial_rules(), tau, 1e-9)

    def _label(self, y: float) -> str:
        values = ", ".join(f"{name} = {value:.9g}" for name, value in {"y": y, **self.parameters}.items())
        return f"lens {self.lens.name!r} at {values}"


@functools.lru_cache(maxsize=64)
def _cached(lens: Lens, parameters: tuple[tuple[str, float], ...]) -> Solver:
    return Solver(lens, dict(parameters))


def get_solver(lens: Lens, parameters: Mapping[str, float]) -> Solver:
    return _cached(lens, tuple(parameters.items()))
