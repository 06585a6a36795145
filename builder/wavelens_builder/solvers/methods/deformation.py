"""Complex deformation of the radial path (Tambalo et al., section V).

The angle is integrated exactly, which gives J₀ = (H₀⁽¹⁾ + H₀⁽²⁾)/2 and so two radial integrals, with
phases φ₊ and φ₋. Each path moves off the real axis as the flow equation directs, by i·φ′, which damps
the integrand everywhere but at the images. By Cauchy's theorem any such path gives the same integral,
so one bounded step of the flow is enough, and the path stays clear of the potential's branch cuts.
"""

import contextlib
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from scipy.special import hankel1e, hankel2e

from wavelens_builder.errors import ConvergenceError
from wavelens_builder.solvers.optics.configuration import Configuration
from wavelens_grids.interface.arrays import Array, Complexes, Reals

_NODES, _WEIGHTS = legendre.leggauss(20)
_TAIL = legendre.legvander(_NODES, 19)[:, -2:] * _WEIGHTS[:, None] * 19
# Of a segment's last Legendre terms. Gauss quadrature does far better than they suggest.
_TOLERANCE = 1e-9
# Where w·Im φ is above this, the integrand is nil.
_DAMPED = 45.0
_WIDEST_ANGLE = 0.75
# In radians. Above it, a double's rounding turns F by over 1e-8.
_LONG_PHASE = 1e8


def _hankel(side: int, z: Complexes) -> Complexes:
    """H₀ without its factor exp(±iz). SciPy's loses digits at large z, where four terms are exact."""
    large, values = np.abs(z) > 2000, np.empty_like(z)
    values[~large] = (hankel1e if side > 0 else hankel2e)(0, z[~large])
    u = side * 1j / (8 * z[large])
    values[large] = (
        np.sqrt(2 / (np.pi * z[large])) * np.exp(-side * 0.25j * np.pi) * (1 - u + 4.5 * u**2 - 37.5 * u**3)
    )
    return values


def _path(configuration: Configuration, side: int, w: float) -> Complexes:
    """Corners of the path, closer together towards the centre and towards each image or fold."""
    fresnel, knots = 1 / np.sqrt(w), configuration.source_line.anchors[1:-1, 0]
    x = np.exp(
        np.arange(np.log(1e-7 * min(fresnel, 1)), np.log(1e3 * (knots.max(initial=1e-3) + fresnel)), 0.5)
    )
    for knot in knots[knots > x[0]]:
        offsets = 0.3 * 0.4 ** np.arange(max(np.log(30 * knot / fresnel), 0) / 0.9 + 4)
        x = np.concatenate([x, [knot], knot * (1 + offsets), knot * (1 - offsets)])
    x = np.unique(x)
    alpha, nearby = configuration.solver.deflection(x), configuration.solver.deflection(1.001 * x)
    slope, scale = x + side * configuration.y - alpha, x + np.abs(alpha) + np.abs(nearby - alpha) / 0.001
    return x * np.exp(1j * _WIDEST_ANGLE * slope / np.hypot(slope, scale / 2))


def _fermat(configuration: Configuration, z: Array, shift: float) -> Array:
    return (z + shift) ** 2 / 2 - configuration.potential(z.ravel()).reshape(z.shape)


def _first_delay(configuration: Configuration, w: float) -> Any:
    """φ_min. It is a long double if the phases are large enough to need one, and the formula takes it."""
    if w * (configuration.x_min + configuration.y) ** 2 > _LONG_PHASE:
        with contextlib.suppress(Exception):
            return _fermat(configuration, np.array([configuration.x_min], np.clongdouble), -configuration.y)[
                0
            ].real
    return configuration.phi_min


def _integral(configuration: Configuration, side: int, w: float, phi_min: Any) -> complex:
    # Each Hankel function diverges at y = 0, but their sum is even in y, and has long stopped changing.
    y, kind = max(configuration.y, 1e-20), np.result_type(phi_min, 1j)

    def exponent(z: Complexes) -> Complexes:
        return 1j * w * (_fermat(configuration, z.astype(kind), side * y) - phi_min).astype(complex)

    corners = _path(configuration, side, w)
    damping = -exponent(corners).real
    alive = np.minimum(damping[:-1], damping[1:]) < _DAMPED
    middle, half, total = ((corners[1:] + corners[:-1]) / 2)[alive], (np.diff(corners) / 2)[alive], 0j
    for _ in range(40):
        if not len(middle):
            return total
        z = middle[:, None] + half[:, None] * _NODES
        power = exponent(z)
        if len(middle) > 20_000 or alive[-1] or not power.real.max() < 8:
            break
        values = -0.5j * w * half[:, None] * z * _hankel(side, w * y * z) * np.exp(power)
        # Rounding in the phase sets a floor that no splitting lowers.
        noise = (
            3e-15 * np.abs(values).max(axis=1) * w * ((np.abs(middle) + y) ** 2 + abs(float(phi_min)) + 10)
        )
        done = np.abs(values @ _TAIL).sum(axis=1) < _TOLERANCE + noise
        total += (values[done] @ _WEIGHTS).sum()
        middle, half = middle[~done], half[~done] / 2
        middle, half = np.concatenate([middle - half, middle + half]), np.concatenate([half, half])
    raise ConvergenceError(
        f"method 'deformation' found no convergent path for lens {configuration.lens.name!r} at w = {w:g}"
    )


def amplification(configuration: Configuration, w: Reals) -> Complexes:
    configuration.require("deformation")
    pairs = ((frequency, _first_delay(configuration, frequency)) for frequency in w)
    return np.array(
        [sum(_integral(configuration, side, *pair) for side in (1, -1)) for pair in pairs], complex
    )
