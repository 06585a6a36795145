"""An axisymmetric lens with a source behind it, and its images: what every method starts from."""

from wavelens_builder.solvers.optics.images import RadialImage, radial_images

__all__ = ["RadialImage", "radial_images"]
