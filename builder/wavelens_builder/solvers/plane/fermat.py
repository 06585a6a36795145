"""The Fermat potential of a lens given by ψ(x1, x2). Points of the plane are complex numbers."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wavelens_builder.solvers.curves.formula import plain
from wavelens_grids.interface.arrays import Array, Complexes, Reals


class Fermat:
    """φ = |x − y|²/2 − ψ(x), with nothing taken off. `lens` is like a `PlaneLens`."""

    def __init__(self, lens: Any, y: complex, parameters: Mapping[str, float]) -> None:
        self.lens, self.y = lens.at(parameters), y
        self.centres = np.array([complex(*centre) for centre in lens.centres or ((0.0, 0.0),)])

    def _psi(self, z: Complexes) -> Array:
        return plain("potential", self.lens.potential(z.real, z.imag))

    def value(self, z: Complexes) -> Reals:
        return np.abs(z - self.y) ** 2 / 2 - self._psi(z)

    def macro_amplitude(self) -> float:
        """F as w falls to 0: √μ of whatever convergence and shear are left far from the lens."""
        with np.errstate(all="ignore"):
            for radius in (1e100, 1e20):
                a, b, c = self.hessian(np.array([radius * (0.6 + 0.8j)]))
                if 0 < (determinant := float(a[0] * c[0] - b[0] * b[0])) < np.inf:
                    # Differences leave noise in the last digits.
                    return 1.0 if abs(determinant - 1) < 1e-7 else determinant**-0.5
        return 1.0

    def from_centre(self, z: Complexes) -> Complexes:
        """The step to each point from its nearest centre."""
        steps = z[:, None] - self.centres
        return (
            steps[:, 0] if len(self.centres) == 1 else steps[np.arange(len(z)), np.abs(steps).argmin(axis=1)]
        )

    def gradient(self, z: Complexes) -> Complexes:
        if self.lens.gradient:
            first, second = plain("gradient", self.lens.gradient(z.real, z.imag))
            return z - self.y - (first + 1j * second)
        h = 3e-5 * np.abs(self.from_centre(z))
        east, west, north, south = self._psi((z + np.array([[1], [-1], [1j], [-1j]]) * h).ravel()).reshape(
            4, -1
        )
        return z - self.y - (east - west + 1j * (north - south)) / (2 * h)

    def hessian(self, z: Complexes) -> tuple[Reals, Reals, Reals]:
        """φ_11, φ_12 and φ_22."""
        h = 3e-4 * np.abs(self.from_centre(z))
        east, west, north, south = self.gradient(
            (z + np.array([[1], [-1], [1j], [-1j]]) * h).ravel()
        ).reshape(4, -1)
        along, across = (east - west) / (2 * h), (north - south) / (2 * h)
        return along.real, (along.imag + across.real) / 2, across.imag
