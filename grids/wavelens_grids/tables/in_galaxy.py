"""What the lenses inside a galaxy's convergence kappa and shear gamma share."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.geometry import LEAST_EIGENVALUE, Curves, Image
from wavelens_grids.sums.slopes import nudge
from wavelens_grids.tables.by_method import MethodTable

_REASONS = {
    "|1 − kappa − gamma| ≥ 0.01": "the macro-image would lie on a critical curve, where F diverges",
    "1 − kappa + gamma ≥ 0.01": "the macro-image would be a maximum, or lie on a critical curve",
}
CURVE_POINTS = 721


class InGalaxyTable(MethodTable):
    reasons = _REASONS

    def margins(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        rest, gamma = 1 - parameters["kappa"], parameters["gamma"]
        values = abs(rest - gamma) - LEAST_EIGENVALUE, rest + gamma - LEAST_EIGENVALUE
        return dict(zip(_REASONS, values, strict=True))

    def _is_minimum(self, point: list[float]) -> bool:
        """Whether the galaxy's own image is one, so that no wave comes before t = 0. The point is checked."""
        own = self._by_name(point)
        if not self._covers(np.zeros(0), [1.0, *point]):
            self.checked(own)
        return own["kappa"] + own["gamma"] < 1

    def _slopes(self, w: Reals, point: Reals) -> Complexes:
        if point[1] >= (step := nudge(w)):
            return super()._slopes(w, point)
        # Right behind a symmetric lens, images tie for first. Each parameter on an edge breaks the tie anew.
        slopes = super()._slopes(w, np.array([point[0], step, *point[2:]]))
        for i, name in enumerate(self.parameters[1:], 2):
            low, high = self._domain[name]
            if name not in self.periodic and point[i] in (low, high):
                moved = np.array([point[0], step / 1e3, *point[2:]])
                moved[i] += step if point[i] == low else -step
                slopes[i] = super()._slopes(w, moved)[i]
        return slopes


def ring(kappa: float, k: float = 2.0) -> Image:
    """Of a round power law with the source right behind it, and no shear. A point mass has k = 2."""
    return Image(((1 - kappa) ** (-1 / k), 0.0), 0.0, math.inf, "ring")


def curves(
    caustics: list[Complexes], critical: list[Complexes], centres: Any, gamma: float, kappa: float
) -> Curves:
    """From curves of complex points."""
    pairs = ([np.column_stack([z.real, z.imag]) for z in each] for each in (caustics, critical))
    remark = f"The macro-image is a {'minimum' if kappa + gamma < 1 else 'saddle'}."
    return Curves(next(pairs), next(pairs), centres, remark)


def one_mass_curves(gamma: float, kappa: float) -> Curves:
    """The caustic is an astroid behind a minimum, and two deltoids behind a saddle.

    With z = x₁ + ix₂ and λ = 1 − κ, the critical curve is 1/conj(z)² = γ + λ·exp(iα).
    """
    rest, alpha = 1 - kappa, np.linspace(0, 2 * np.pi, CURVE_POINTS)
    if abs(rest) > gamma:
        roots = [np.exp(1j * alpha) * np.sqrt(rest + gamma * np.exp(-2j * alpha))]
    else:
        roots = [sign * np.sqrt(gamma + rest * np.exp(1j * alpha)) for sign in (1, -1)]
    caustics = [rest / root.conj() - gamma / root - root for root in roots]
    return curves(caustics, [1 / root.conj() for root in roots], [(0.0, 0.0)], gamma, kappa)
