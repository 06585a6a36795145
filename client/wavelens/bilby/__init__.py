"""Lensed source models, generators and likelihoods for bilby."""

from typing import Any

from wavelens_grids.interface.errors import needing
from wavelens_grids.moved import forward

with needing("bilby"):
    import bilby  # noqa: F401
    import lalsimulation  # noqa: F401
    import numba  # noqa: F401

from wavelens.bilby import hooks, models
from wavelens.bilby.binning import RelativeBinningLikelihood
from wavelens.bilby.coarse import CoarseGridWarning
from wavelens.bilby.embedded import convert_embedded
from wavelens.bilby.generators import by_short_name, lensed_generator
from wavelens.bilby.models import MODELS
from wavelens.bilby.prior import default_priors
from wavelens.bilby.prior_checks import check_priors
from wavelens.bilby.wrapper import lensed

__all__ = [
    "CoarseGridWarning",
    "RelativeBinningLikelihood",
    "check_priors",
    "convert_embedded",
    "default_priors",
    "lensed",
    "lensed_generator",
]
__all__ += MODELS
globals().update(MODELS)
hooks.install()
forward(__name__, {"memory": "generator_state"})


def __getattr__(name: str) -> Any:
    return getattr(models, name) if name.startswith(models.PREFIX) else by_short_name(name)
