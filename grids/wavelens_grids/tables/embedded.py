"""The embedded point lens as a table: its entry holds the method's constants, and nothing is fitted."""

import functools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from wavelens_grids.format.layout import EMBEDDED
from wavelens_grids.format.manifest import Manifest
from wavelens_grids.interface.amplifier import PARTED
from wavelens_grids.interface.arrays import Array, Complexes, Reals
from wavelens_grids.interface.errors import DamagedTableError, DomainError
from wavelens_grids.kernel.embedded import prefactor
from wavelens_grids.kernel.embedded.evaluate import evaluate
from wavelens_grids.kernel.embedded.gradient import differentiate
from wavelens_grids.kernel.embedded.path import Constants
from wavelens_grids.kernel.embedded.roots import arrivals, coefficients
from wavelens_grids.kernel.evaluate import DONE, OUTSIDE
from wavelens_grids.reading.spec import read_spec
from wavelens_grids.tables.table import Table

PARAMETERS = ("y", "theta", "gamma", "kappa")
# Closer to 0, an eigenvalue puts the macro-image on the galaxy's critical curve. The slack is for rounding.
_LEAST_EIGENVALUE = 0.01 - 1e-14
_REASONS = {
    "|1 − kappa − gamma| ≥ 0.01": "the macro-image would lie on a critical curve, where F diverges",
    "1 − kappa + gamma ≥ 0.01": "the macro-image would be a maximum, or lie on a critical curve",
}


class EmbeddedTable(Table, method=EMBEDDED):
    periodic = ("theta",)
    # A set needs a path for each band of w, and takes up to about half a millisecond.
    cost = (4, 50_000)

    def __init__(self, manifest: Manifest, arrays: Mapping[str, Array]) -> None:
        super().__init__(manifest, arrays)
        try:
            self._constants = np.array(Constants(**(manifest.method or {})["constants"]), float)
        except (KeyError, TypeError, ValueError):
            self._constants = np.zeros(1)
        (low, high), edges = self._domain["w"], prefactor.EDGES
        if not (
            self.parameters == PARAMETERS
            and (self._constants > 0).all()
            and edges[0] < low < high < edges[-1]
        ):
            raise DamagedTableError("its manifest does not describe the embedded lens")

    def warm_up(self) -> None:
        self._kernel(np.zeros(0), np.zeros(0), 1.0, np.zeros(0, complex))

    def check_domain(self) -> None:
        spec = read_spec("embedded")[0]
        widest: Any = {"w": spec.w, **spec.parameters}
        for name, (low, high) in self._domain.items():
            if not (widest[name][0] <= low and high <= widest[name][1]):
                raise DamagedTableError(f"its method does not cover the range that it claims for {name}")

    def margins(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        rest, gamma = 1 - parameters["kappa"], parameters["gamma"]
        values = abs(rest - gamma) - _LEAST_EIGENVALUE, rest + gamma - _LEAST_EIGENVALUE
        return dict(zip(_REASONS, values, strict=True))

    @functools.cached_property
    def _kernel(self) -> Any:
        return functools.partial(evaluate, prefactor.series(), self._constants)

    def _check_parameters(self, points: Reals) -> None:
        super()._check_parameters(points)
        gamma, kappa = points.T[3:]
        for condition, margins in self.margins({"gamma": gamma, "kappa": kappa}).items():
            for i in np.flatnonzero(margins < 0)[:1]:
                raise DomainError(
                    f"kappa = {float(kappa[i])!r} with gamma = {float(gamma[i])!r} is outside the range "
                    f"of table {self.name!r}, which needs {condition}: {_REASONS[condition]}"
                )

    def _covers(self, x: Reals, point: list[float]) -> bool:
        """For x that are not 0, of which only the least and the greatest |x| need be given."""
        scale, y, theta, gamma, kappa = point
        (w_low, w_high), (y_low, y_high), _, gammas, kappas = self._domain.values()
        return (
            0 < scale < math.inf
            and (not len(x) or (w_low <= x[0] * scale and x[-1] * scale <= w_high))
            and y_low <= y <= y_high
            and abs(theta) <= 1e300
            and gammas[0] <= gamma <= gammas[1]
            and kappas[0] <= kappa <= kappas[1]
            and min(self.margins({"gamma": gamma, "kappa": kappa}).values()) >= 0
        )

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
