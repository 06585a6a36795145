"""Priors on lens parameters."""

from typing import Any

import bilby
from bilby.core.prior import PriorDict

from wavelens.bilby.coverage import check_priors
from wavelens_grids.defaults import SHIPPED
from wavelens_grids.interface.errors import ParameterError, suggest

__all__ = ["check_priors", "default_priors"]


def _prior(name: str, kind: str, **arguments: Any) -> Any:
    return getattr(bilby.core.prior, kind)(name=name, **arguments)


def default_priors(lens: str) -> PriorDict:
    """For ground-based detectors, to add to a binary's own. Every echo arrives within 2 s."""
    if lens not in SHIPPED:
        raise ParameterError(f"there are no default priors for {lens!r}. {suggest(lens, SHIPPED)}")
    return PriorDict({name: _prior(name, **fields) for name, fields in SHIPPED[lens].priors.items()})
