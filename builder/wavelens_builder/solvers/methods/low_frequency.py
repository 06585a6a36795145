"""The low-frequency expansion, to second order in the potential (Tambalo et al., section III B).

On the ray x = z·√(i/w), F = exp(iw(y²/2 − φ_min)) ∫ z dz exp(−z²/2) J₀(√(iw) y z) exp(−iwψ), and the
last factor is expanded. The integrals are done numerically, so one expansion serves every lens.
"""

import numpy as np
from numpy.polynomial import legendre
from scipy.special import jv

from wavelens_builder.solvers.methods.validity import warn_if_poor
from wavelens_builder.solvers.optics.configuration import Configuration
from wavelens_grids.interface.arrays import Complexes, Reals

# The integrand peaks at exp(w·y²/4) and the integral is 1, so this costs six digits.
_MOST_FRESNEL = 50.0


def _rule() -> tuple[Reals, Reals]:
    edges = np.concatenate([4.0 ** np.arange(-14, 0), np.arange(1, 17)])
    nodes, weights = legendre.leggauss(16)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()


def amplification(configuration: Configuration, w: Reals) -> Complexes:
    y = configuration.y
    configuration.require("low-w")
    if w[-1] * y * y > _MOST_FRESNEL:
        raise configuration.refuse(
            "low-w", f"w·y² = {w[-1] * y * y:.3g} is above {_MOST_FRESNEL:g}. Use 'contour'"
        )
    z, dz = _rule()
    values, omitted = np.empty(len(w), complex), np.empty(len(w))
    for i, frequency in enumerate(w):
        weight = (
            dz * z * np.exp(0.5j * frequency * y * y - z * z / 2) * jv(0, np.sqrt(1j * frequency) * y * z)
        )
        phase = -1j * frequency * configuration.potential(z * np.sqrt(1j / frequency))
        values[i] = 1 + weight @ (phase + phase**2 / 2)
        omitted[i] = abs(weight @ phase**3) / 6 + abs(weight @ phase**4) / 24
    return warn_if_poor("low-w", w, values * np.exp(-1j * w * configuration.phi_min), omitted)
