"""Images and caustics."""

import math
from dataclasses import dataclass

from wavelens_builder.solvers.contour.source_line import FAR_IMAGE, NEAR_IMAGE
from wavelens_builder.solvers.curves.curve import FLOOR
from wavelens_builder.solvers.optics.configuration import Configuration
from wavelens_grids.interface.geometry import Image


@dataclass(frozen=True)
class RadialImage:
    """An image of an axisymmetric lens, with Δ of its correction 1 + iΔ/w."""

    image: Image
    correction: float


def aligned_images(configuration: Configuration) -> list[Image]:
    """At y = 0: each ring, and the centre if the lens is smooth there."""
    source_line, solver = configuration.source_line, configuration.solver
    rings = source_line.kinds == NEAR_IMAGE
    found = [
        Image((x, 0.0), delay, math.inf, "ring")
        for x, delay in zip(
            source_line.anchors[rings, 0].tolist(), source_line.minus[rings].tolist(), strict=True
        )
    ]
    inner, outer = (1 - solver.derivative(x, 1) / x for x in (FLOOR, 1024 * FLOOR))
    if abs(inner - outer) <= 1e-5 * abs(inner):
        found.append(Image.of(0j, source_line.minus[0], inner * inner or 1e-300, inner))
    return sorted(found, key=lambda image: image.delay)


def radial_images(configuration: Configuration) -> list[RadialImage]:
    """In order of arrival. Δ is that of Takahashi (2004), as given by Tambalo et al."""
    source_line, curve, found = configuration.source_line, configuration.solver.shape.curve, []
    for kind, x, plus, minus in zip(
        source_line.kinds, source_line.anchors[:, 0], source_line.plus, source_line.minus, strict=True
    ):
        if kind not in (FAR_IMAGE, NEAR_IMAGE):
            continue
        side = 1 if kind == NEAR_IMAGE else -1
        second, third, fourth = (configuration.solver.derivative(x, order) for order in (2, 3, 4))
        # A jump in the deflection is crossed by a steep line, whose image has no light.
        if abs(second) > 1e6 and curve.loose[curve.holding(x)]:
            continue
        # The lens equation gives the tangential curvature without cancellation.
        a, b = (1 - second) / 2, side * configuration.y / (2 * x)
        a = a or 1e-100
        delta = (
            fourth / (2 * a**2) + 5 * third**2 / (12 * a**3) + third / (a**2 * x) + (a - b) / (a * b * x**2)
        )
        delay = minus if kind == NEAR_IMAGE else plus
        found.append(
            RadialImage(Image.of(complex(side * x), float(delay), float(4 * a * b), a + b), delta / 16)
        )
    return sorted(found, key=lambda entry: entry.image.delay)
