"""The contour solver for one lens with its parameters fixed."""

import functools
import math
from collections.abc import Mapping

import numpy as np

from wavelens_builder.errors import ConvergenceError
from wavelens_builder.solvers.contour import panels, pieces, radial
from wavelens_builder.solvers.contour.carrier_delays import carrier_delays
from wavelens_builder.solvers.contour.grading import STEEP, first_panels, late_arrivals
from wavelens_builder.solvers.contour.local_expansion import RADIUS, SLOPE_PLUS, SOURCE
from wavelens_builder.solvers.contour.quadrature import radial_rules
from wavelens_builder.solvers.contour.source_line import (
    FOLD,
    RIM,
    SourceLine,
    centre_term,
    stretches,
    survey,
)
from wavelens_builder.solvers.contour.transform import transform, transform_apart, widest_edge
from wavelens_builder.solvers.curves.curve import BASE, FLOOR, TOP
from wavelens_builder.solvers.round_lens import RoundLens
from wavelens_grids.interface.amplifier import SLOPE_ERROR
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.errors import DomainError

# A bound on the last Legendre terms of a panel. The error in F comes out about ten times smaller.
TOLERANCE = 5e-7
# The ranges over which the solver has been compared with independent values.
W_RANGE = (1e-12, 1e8)
Y_RANGE = (0.0, 1e3)
# At y = 0 the contours are circles, which the radial integral cannot follow. F is solved at this much
# over w·x, where J₀ is still 1 to 1e-12.
_ALIGNED, _NEARLY_ALIGNED = 2e-6, 1e-8
# A faint arrival's error is this many times below the tolerance, which rounding does not let go under _LEAST.
_SMOOTHNESS, _LEAST = 1e4, 1e-9


class Solver:
    """Takes checked input: `wavelens_builder.amplification` is the public way in."""

    def __init__(self, lens: RoundLens, parameters: Mapping[str, float]) -> None:
        self.lens, self.parameters = lens, dict(parameters)
        self.shape = lens.shape(parameters)
        self._rows = pieces.tabulate(self.shape)
        self._edges = stretches(self._rows, len(self._rows) >= len(BASE))

    def deflection(self, x: Reals) -> Reals:
        return self.shape.deflection(x)

    @property
    def folds(self) -> Reals:
        """The radii of the radial critical curves, ascending."""
        return self._edges[self._edges[:, 1] == FOLD, 0]

    def derivative(self, x: float, order: int) -> float:
        """Of ψ, which is itself order 0."""
        return pieces.derivative_at(self._rows, x, order)

    def carrier_delays(self, y: float) -> Reals:
        """Delays of the images (row 0) and of the folds (row 1). Each row ends with the centre's."""
        return carrier_delays(self._rows, self._edges, y)

    def drift(self, y: float) -> float:
        """The delay between the two images that merge on the outermost caustic. One may be the centre."""
        images, (x, kinds) = self.carrier_delays(y)[0], self._edges[:-1].T
        offsets = np.where(kinds == RIM, 0, x - self.deflection(x))
        fold = int(np.abs(offsets).argmax())
        # Both sides list their stretches from the outside in, and the far side comes last.
        inner = len(images) - 1 - fold - len(x) * bool(fold and offsets[fold] > 0)
        return float(abs(images[inner - 1] - images[inner]))

    def centre_size(self, y: float, w: float) -> float:
        """Roughly how much the lens's centre adds to F."""
        return centre_term(self._rows, y, 0.0, w)[0]

    def centre_scale(self, y: float, tolerance: float) -> float:
        """The 1/w under which the centre adds less than the tolerance to F."""
        return centre_term(self._rows, y, tolerance, np.inf)[1]

    def caustic(self) -> float | None:
        """The outermost y at which images appear; None if there are several at every y, or at none."""
        x = self.folds
        *folds, floor, middle, further = self.deflection(np.array([*x, FLOOR, 32 * FLOOR, 1024 * FLOOR]))
        # The deflection diverges at the centre unless its steps towards it shrink.
        if floor > 1e-6 and floor - middle > max(1e-10 * floor, 0.99 * (middle - further)):
            return None
        # A cusp has a caustic with no fold: an image is lost at the centre.
        y = max([*np.abs(folds - x), floor if floor > 1e-6 else 0])
        return float(y) if y > 1e-10 else None

    def at_zero(self) -> float:
        """F as w falls to 0: 1, unless the lens includes a sheet of uniform convergence."""
        far, further = (self.derivative(x, 1) / x for x in (TOP / 1024, TOP))
        return (
            1 / (1 - further) if abs(further - far) < 1e-3 * abs(further) < math.inf and further < 1 else 1.0
        )

    def doubt(self, w: Reals, y: float) -> tuple[float, float]:
        """How far the digits that the formula lacks can move F at ascending w, and the radius most at fault.

        An error δψ turns a phase by w·δψ, and the disc inside x adds at most w·x² to F.
        """
        doubt, x = self.shape.curve.doubt, self.shape.centre
        if not doubt.any():
            return 0.0, 0.0
        # Beyond the images, only the frequencies whose Fresnel zone reaches a piece feel it.
        outside = (x > 2 * (y + np.abs(self.shape.curve.series[:, 0]))) & (x > 2 * self._edges[-2, 0])
        felt = np.where(outside, np.minimum(w[-1], 400 / x**2), w[-1])
        moves = np.minimum(felt * doubt, 2) * np.minimum(felt * x * x, 1) * (felt >= w[0])
        # Where the phase turns quickly with the angle, most of a ring cancels.
        moves /= np.sqrt(np.maximum(1, felt * x * y * (felt * x * x < 1)))
        return float(moves.max()), float(x[moves.argmax()])

    def survey(self, y: float) -> SourceLine:
        source_line = survey(self._rows, self._edges, y)
        if not source_line.minus[-1] > 0 or (
            source_line.minus[0] == 0 and source_line.anchors[0, SLOPE_PLUS] > STEEP
        ):
            raise DomainError(
                f"{self._label(y)} has no first image: its deflection must grow more slowly than x, "
                "and its centre must not be a negative point mass"
            )
        return source_line

    def _panels(
        self, source_line: SourceLine, w: Reals, tolerance: float, faint: float
    ) -> tuple[Reals, Reals]:
        """And the delays. A centre that adds less than `faint` to F is not resolved."""
        first, y = (
            first_panels(source_line, w.item(0), w.item(-1), 30 * faint),
            source_line.anchors[0, SOURCE],
        )
        if first[-1, panels.HIGH] >= source_line.minus[-1]:
            raise DomainError(f"{self._label(y)} extends too far to be solved at w = {w[0]:g}")
        fitted = panels.refine(source_line, radial_rules(), first, w.item(-1), tolerance)
        # The transform ends the integral by parts, so the last panel must be many radians wide.
        if not len(fitted) or w[0] * (fitted[-1, panels.HIGH] - fitted[-1, panels.LOW]) < 20:
            raise ConvergenceError(f"the contour method did not converge for {self._label(y)}, w ≤ {w[-1]:g}")
        singular = first[first[:, panels.KIND] == 1, panels.LOW]
        return fitted, np.concatenate([source_line.plus, source_line.minus, singular])

    def _off_axis(self, w: Reals, y: float) -> tuple[SourceLine, Complexes | float]:
        """Where to solve, and the factor that leads back to y. F is even in y, but for the first delay."""
        source_line = self.survey(y)
        if y < _NEARLY_ALIGNED:
            x = float(source_line.anchors[source_line.minus.argmin(), RADIUS])
            if 2 * y < (least := min(max(_ALIGNED / (w[-1] * max(x, 1)), 1e-13), _NEARLY_ALIGNED)):
                return self.survey(least), np.exp(-1j * w * x * (least - y))
        return source_line, 1.0

    def amplification(self, w: Reals, y: float, tolerance: float = TOLERANCE) -> Complexes:
        """F at positive, ascending w."""
        source_line, turn = self._off_axis(w, y)
        values = transform(*self._panels(source_line, w, tolerance, tolerance / 30), w)
        return values * turn if y < _NEARLY_ALIGNED else values

    def apart(self, w: Reals, y: float, tolerance: float) -> tuple[Complexes, Reals]:
        """Rows of F and of its parts after two times, or NaN where those are not told apart; and the times.

        One follows the first image, and the other lies among the later arrivals. Those are resolved as far as
        a derivative of F needs, however faint they are.
        """
        (source_line, turn), highest, faint = self._off_axis(w, y), w.item(-1), tolerance / 30
        first, last, faded = late_arrivals(source_line, highest, SLOPE_ERROR / 30)
        if faded > w.item(0):
            needed = SLOPE_ERROR / (min(highest, faded) * last + 1)
            tolerance, faint = min(tolerance, max(_SMOOTHNESS * needed, _LEAST)), min(faint, needed / 10)
        fitted, delays = self._panels(source_line, w, tolerance, faint)
        splits = np.array([widest_edge(fitted, 0.0, 0.9 * first), widest_edge(fitted, first, last)])
        values = transform_apart(fitted, delays, w, splits)
        if highest > faded:
            # What is left there is the solver's own error.
            values -= np.where((w > faded) & (w * first > 100) & ~np.isnan(values[1]), values[[1, 1, 2]], 0)
        return values * turn, fitted[splits, panels.LOW]

    def time_domain(self, tau: Reals, y: float) -> Reals:
        return radial.densities(self.survey(max(y, 1e-13)), radial_rules(), tau, 1e-9)

    def _label(self, y: float) -> str:
        values = ", ".join(f"{name} = {value:.9g}" for name, value in {"y": y, **self.parameters}.items())
        return f"lens {self.lens.name!r} at {values}"


@functools.lru_cache(maxsize=400)
def _cached(lens: RoundLens, parameters: tuple[tuple[str, float], ...]) -> Solver:
    return Solver(lens, dict(parameters))


def get_solver(lens: RoundLens, parameters: Mapping[str, float]) -> Solver:
    return _cached(lens, tuple(parameters.items())) if lens.steady else Solver(lens, parameters)
