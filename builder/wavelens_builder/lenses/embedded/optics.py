"""Images and caustics of the embedded lens."""

import math

import numpy as np

from wavelens_builder.errors import ValidityError
from wavelens_builder.lenses.plane import PlaneLens
from wavelens_builder.solvers.plane.image import Image
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.embedded.roots import arrivals, coefficients

_POINTS = 721


def images(y: float, theta: float, gamma: float, kappa: float) -> list[Image]:
    if y == gamma == 0:
        raise ValidityError(
            f"at y = 0 with no shear the image is a ring, of radius {(1 - kappa) ** -0.5:.6g}"
        )
    flip = math.copysign(1, math.cos(theta)), math.copysign(1, math.sin(theta))
    found = [
        Image.of(complex(flip[0] * x1, flip[1] * x2), tau, determinant or 1e-300, trace)
        for tau, _, x1, x2, determinant, trace, real in arrivals(
            coefficients(y, theta, gamma, kappa)
        ).tolist()
        if real
    ]
    return sorted(found, key=lambda image: image.delay)


def caustics(gamma: float, kappa: float) -> list[Reals]:
    """Closed curves of (y₁, y₂): an astroid behind a minimum, and two deltoids behind a saddle.

    With z = x₁ + ix₂ and λ = 1 − κ, the critical curve is 1/conj(z)² = γ + λ·exp(iα).
    """
    rest, alpha = 1 - kappa, np.linspace(0, 2 * np.pi, _POINTS)
    if abs(rest) > gamma:
        alpha = 2 * alpha
        roots = [np.exp(0.5j * alpha) * np.sqrt(rest + gamma * np.exp(-1j * alpha))]
    else:
        roots = [sign * np.sqrt(gamma + rest * np.exp(1j * alpha)) for sign in (1, -1)]
    sources = (rest / root.conj() - gamma / root - root for root in roots)
    return [np.column_stack([y.real, y.imag]) for y in sources]


def plane_lens(gamma: float, kappa: float) -> PlaneLens:
    """For `flow`, whose contours close only round a minimum."""
    if kappa + gamma >= 1:
        raise ValidityError("behind a macro-saddle the contours do not close, so only F itself can be had")

    def potential(x1: Reals, x2: Reals) -> Reals:
        return np.log(np.hypot(x1, x2)) + ((kappa + gamma) * x1 * x1 + (kappa - gamma) * x2 * x2) / 2

    def gradient(x1: Reals, x2: Reals) -> tuple[Reals, Reals]:
        pull = 1 / (x1 * x1 + x2 * x2) + kappa
        return (pull + gamma) * x1, (pull - gamma) * x2

    return PlaneLens("embedded", potential, gradient)
