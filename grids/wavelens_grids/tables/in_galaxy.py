"""What the lenses inside a galaxy's convergence kappa and shear gamma share."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from wavelens_grids.interface.arrays import Complexes
from wavelens_grids.interface.geometry import LEAST_EIGENVALUE, Curves, Image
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
