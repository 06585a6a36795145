"""Lensed source models for bilby."""

from wavelens_grids.interface.errors import MissingExtraError

try:
    import bilby  # noqa: F401
    import lalsimulation  # noqa: F401
except ImportError as error:
    raise MissingExtraError.of(error.name or "bilby", "bilby") from error

from wavelens.bilby.models import (
    binary_black_hole_cis,
    binary_black_hole_gsis,
    binary_black_hole_nfw,
    binary_black_hole_point,
    binary_black_hole_sis,
)
from wavelens.bilby.prior import check_priors, default_priors
from wavelens.bilby.wrapper import lensed

__all__ = [
    "binary_black_hole_cis",
    "binary_black_hole_gsis",
    "binary_black_hole_nfw",
    "binary_black_hole_point",
    "binary_black_hole_sis",
    "check_priors",
    "default_priors",
    "lensed",
]
