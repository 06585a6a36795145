"""Images and caustics."""

from dataclasses import dataclass

from wavelens_builder.contour.transect import FAR_IMAGE, NEAR_IMAGE
from wavelens_builder.optics.configuration import Configuration
from wavelens_builder.plane.image import Image


@dataclass(frozen=True)
class RadialImage:
    """An image of an axisymmetric lens, with Δ of its correction 1 + iΔ/w."""

    image: Image
    correction: float


def radial_images(configuration: Configuration) -> list[RadialImage]:
    """In order of arrival. Δ is that of Takahashi (2004), as given by Tambalo et al."""
    transect, curve, found = configuration.transect, configuration.solver.shape.curve, []
    for kind, x, plus, minus in zip(
        transect.kinds, transect.anchors[:, 0], transect.plus, transect.minus, strict=True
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
