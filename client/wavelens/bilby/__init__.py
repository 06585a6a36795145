"""Lensed source models for bilby."""

from typing import TYPE_CHECKING, Any

from wavelens_grids.interface.errors import needing

with needing("bilby"):
    import bilby  # noqa: F401
    import lalsimulation  # noqa: F401

from wavelens.bilby.models import MODELS
from wavelens.bilby.prior import check_priors, default_priors
from wavelens.bilby.wrapper import lensed

__all__ = ["check_priors", "default_priors", "lensed"]
__all__ += MODELS
globals().update(MODELS)

if TYPE_CHECKING:

    def __getattr__(name: str) -> Any: ...
