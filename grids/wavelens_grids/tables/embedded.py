"""The embedded point lens as a table: its entry holds the method's constants, and nothing is fitted."""

import functools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from wavelens_grids.format.manifest import Manifest
from wavelens_grids.interface.amplifier import PARTED
from wavelens_grids.interface.arrays import Array, Complexes, Reals
from wavelens_grids.interface.geometry import Curves, Image
from wavelens_grids.kernel.embedded import prefactor
from wavelens_grids.kernel.embedded.evaluate import evaluate
from wavelens_grids.kernel.embedded.gradient import differentiate
from wavelens_grids.kernel.embedded.path import Constants
from wavelens_grids.kernel.embedded.roots import arrivals, coefficients
from wavelens_grids.tables.in_galaxy import InGalaxyTable, one_mass_curves, ring

PARAMETERS = ("y", "theta", "gamma", "kappa")


def _arrivals(smooth: bool, *point: float) -> list[list[float]]:
    """A fold's echo lies near the critical curve. A complex root far beyond that is no part of F."""
    lens = coefficients(*point)
    rows = arrivals(lens, smooth).tolist()
    return [row for row in rows if row[6] or (row[2] ** 2 + row[3] ** 2) * min(abs(lens.a1), lens.a2) <= 4]


class EmbeddedTable(InGalaxyTable, method="embedded-path"):
    """The table `embedded`: a point mass inside a galaxy. F is computed in each call.

    Call `amplification` for F at dimensionless frequencies, or `transfer` for the factor that multiplies a
    strain. Both need these keyword arguments:

    - `y`: the source's distance from the point mass, in Einstein radii of that mass.
    - `theta`: the source's direction, in radians from the shear's first axis.
    - `gamma`, `kappa`: the galaxy's shear and convergence, dimensionless.

    `domain` gives the allowed ranges. docs/embedded.md describes the lens, and `wavelens.Amplifier` the
    attributes.
    """

    lens_name = "embedded"
    # A set needs a path for each band of w, and takes up to about half a millisecond.
    cost = (4, 50_000)
    has_early_echoes = True
    # Whether time starts near the galaxy's image, behind a saddle.
    _smooth = False

    def __init__(self, manifest: Manifest, arrays: Mapping[str, Array]) -> None:
        super().__init__(manifest, arrays)
        try:
            self._constants = np.array(Constants(**self.constants), float)
        except (TypeError, ValueError):
            raise self._misdescribed() from None
        (low, high), edges = self._domain["w"], prefactor.EDGES
        if not ((self._constants > 0).all() and edges[0] < low < high < edges[-1]):
            raise self._misdescribed()

    def warm_up(self) -> None:
        self._kernel(np.zeros(0), np.zeros(0), 1.0, np.zeros(0, complex))

    def find_images(self, **point: float) -> list[Image]:
        y, theta, gamma, kappa = (point[name] for name in PARAMETERS)
        if y == gamma == 0:
            return [ring(kappa)]
        flip = math.copysign(1, math.cos(theta)), math.copysign(1, math.sin(theta))
        rows = _arrivals(self._smooth, y, theta, gamma, kappa)
        found = [
            Image.of(complex(flip[0] * x1, flip[1] * x2), tau, determinant or 1e-300, trace)
            for tau, _, x1, x2, determinant, trace, real in rows
            if real
        ]
        return sorted(found, key=lambda image: image.delay)

    def find_curves(self, **own: float) -> Curves:
        return one_mass_curves(own["gamma"], own["kappa"])

    @functools.cached_property
    def _kernel(self) -> Any:
        return functools.partial(evaluate, prefactor.series(), self._constants, self._smooth)

    def _fill(self, x: Reals, points: Reals, sign: float, out: Complexes) -> int:
        return self._kernel(np.require(x, requirements="W"), points.ravel(), sign, out.ravel())

    def compute_gradient(self, w: Reals, **point: float) -> Complexes:
        return differentiate(self._constants, self._smooth, w, *map(point.__getitem__, PARAMETERS))

    def _latest(self, given: Reals, floor: float) -> float:
        if not self._covers(given[:2], given[2:].tolist()):
            return math.nan
        low, latest = given[0] * given[2], 0.0
        for tau, decay, _, _, determinant, _, _ in _arrivals(self._smooth, *given[3:]):
            # It must last until the w at which it parts from the first image.
            if tau > 0 and floor**2 * abs(determinant) < math.exp(-2 * decay * max(low, PARTED / tau)):
                latest = max(latest, tau)
        return float(latest)

    def _first_delay(self, mass: float, point: list[float], floor: float) -> float:
        if self._is_minimum(point):
            return 0.0
        rows = _arrivals(True, *point)
        first, earliest = min(tau for tau, *_, real in rows if real), math.inf
        for tau, decay, _, _, determinant, _, real in rows:
            # The wave of a fold must last until the w at which it parts from the first image.
            fading = 0.0 if real else decay * PARTED / (abs(first - tau) + 1e-300)
            if floor**2 * abs(determinant) < math.exp(-fading):
                earliest = min(earliest, tau)
        return earliest - (0.0 if self._smooth else first)


class SmoothEmbeddedTable(EmbeddedTable, method="embedded-path-smooth"):
    """The table `embedded_smooth`: a point mass inside a galaxy, with an origin of time that never jumps.

    It differs from `embedded` only where the galaxy's image is a saddle. There `embedded` puts t = 0 at the
    earliest image, which can jump as the parameters change. This table puts t = 0 near the galaxy's image.

    Call `amplification` or `transfer` with `y` (the source's distance, in Einstein radii), `theta` (its
    direction, in radians), `gamma` (the shear) and `kappa` (the convergence). See docs/embedded.md.
    """

    lens_name, _smooth = "embedded_smooth", True
