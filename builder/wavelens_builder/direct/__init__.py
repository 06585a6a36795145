"""F(w) and its relatives, computed with no table."""

from wavelens_builder.direct.calls import amplification, caustic, gradient, images, time_domain

__all__ = ["amplification", "caustic", "gradient", "images", "time_domain"]
