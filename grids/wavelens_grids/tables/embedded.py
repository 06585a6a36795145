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
from wavelens_grids.kernel.evaluate import DONE, OUTSIDE
from wavelens_grids.tables.by_method import MethodTable

PARAMETERS = ("y", "theta", "gamma", "kappa")
# Closer to 0, an eigenvalue puts the macro-image on the galaxy's critical curve. The slack is for rounding.
_LEAST_EIGENVALUE = 0.01 - 1e-14
_REASONS = {
    "|1 − kappa − gamma| ≥ 0.01": "the macro-image would lie on a critical curve, where F diverges",
    "1 − kappa + gamma ≥ 0.01": "the macro-image would be a maximum, or lie on a critical curve",
}
_CURVE_POINTS = 721


class EmbeddedTable(MethodTable, method="embedded-path"):
    lens_name, reasons = "embedded", _REASONS
    # A set needs a path for each band of w, and takes up to about half a millisecond.
    cost = (4, 50_000)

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
            return [Image(((1 - kappa) ** -0.5, 0.0), 0.0, math.inf, "ring")]
        flip = math.copysign(1, math.cos(theta)), math.copysign(1, math.sin(theta))
        rows = arrivals(coefficients(y, theta, gamma, kappa)).tolist()
        found = [
            Image.of(complex(flip[0] * x1, flip[1] * x2), tau, determinant or 1e-300, trace)
            for tau, _, x1, x2, determinant, trace, real in rows
            if real
        ]
        return sorted(found, key=lambda image: image.delay)

    def find_curves(self, **own: float) -> Curves:
        """The caustic is an astroid behind a minimum, and two deltoids behind a saddle.

        With z = x₁ + ix₂ and λ = 1 − κ, the critical curve is 1/conj(z)² = γ + λ·exp(iα).
        """
        gamma, rest, alpha = own["gamma"], 1 - own["kappa"], np.linspace(0, 2 * np.pi, _CURVE_POINTS)
        if minimum := abs(rest) > gamma:
            roots = [np.exp(1j * alpha) * np.sqrt(rest + gamma * np.exp(-2j * alpha))]
        else:
            roots = [sign * np.sqrt(gamma + rest * np.exp(1j * alpha)) for sign in (1, -1)]
        sources = [rest / root.conj() - gamma / root - root for root in roots]
        caustics, critical = (
            [np.column_stack([z.real, z.imag]) for z in curves]
            for curves in (sources, [1 / root.conj() for root in roots])
        )
        remark = f"The macro-image is a {'minimum' if minimum else 'saddle'}."
        return Curves(caustics, critical, [(0.0, 0.0)], remark)

    def margins(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        rest, gamma = 1 - parameters["kappa"], parameters["gamma"]
        values = abs(rest - gamma) - _LEAST_EIGENVALUE, rest + gamma - _LEAST_EIGENVALUE
        return dict(zip(_REASONS, values, strict=True))

    @functools.cached_property
    def _kernel(self) -> Any:
        return functools.partial(evaluate, prefactor.series(), self._constants)

    def _evaluate(self, x: Reals, points: Reals, sign: float, out: Complexes) -> int:
        # If x is out of order this may look at the wrong ends, but the kernel then does nothing.
        ends = np.abs(x[x.searchsorted(0, "right") :][[0, -1]]) if len(x) and x[-1] > 0 else x[:0]
        if not all(self._covers(np.sort(ends), point) for point in points.tolist()):
            return OUTSIDE
        return self._kernel(np.require(x, requirements="W"), points.ravel(), sign, out.ravel())

    def _quick(self, x: Any, scale: float, parameters: dict[str, Any], sign: float) -> Complexes | None:
        point = [scale, *map(parameters.get, PARAMETERS)]
        plain = type(x) is np.ndarray and x.dtype == float and x.ndim == 1 and x.flags.carray
        if not (plain and len(parameters) == 4 and all(isinstance(value, float) for value in point)):
            return None
        out = np.empty(len(x), complex)
        return out if self._evaluate(x, np.array([point]), sign, out) == DONE else None

    def _slopes(self, w: Reals, point: Reals) -> Complexes:
        return differentiate(self._constants, w, *point[1:])

    def _latest(self, given: Reals, floor: float) -> float:
        if not self._covers(given[:2], given[2:].tolist()):
            return math.nan
        low, latest = given[0] * given[2], 0.0
        for tau, decay, _, _, determinant, _, _ in arrivals(coefficients(*given[3:])).tolist():
            # It must last until the w at which it parts from the first image.
            if tau > 0 and floor**2 * abs(determinant) < math.exp(-2 * decay * max(low, PARTED / tau)):
                latest = max(latest, tau)
        return float(latest)
