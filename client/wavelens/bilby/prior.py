"""Priors on lens parameters."""

from typing import Any

import bilby
from bilby.core.prior import PriorDict

from wavelens.bilby import embedded
from wavelens.bilby.prior_checks import check_priors
from wavelens_grids.defaults import SHIPPED
from wavelens_grids.interface.errors import ParameterError, suggest

__all__ = ["check_priors", "default_priors"]


def _prior(name: str, kind: str, **arguments: Any) -> Any:
    return getattr(bilby.core.prior, kind)(name=name, **arguments)


def default_priors(
    lens: str, *, macro: str = "minimum", isothermal: bool = False, offset: bool = False
) -> PriorDict:
    """For ground-based detectors, to add to a binary's own. Every echo arrives within 2 s.

    The options are for the embedded lens: a macro "minimum" or "saddle"; kappa = gamma; and the lens's
    offset in place of the source's position. The last two need `convert_embedded` in the generator.
    """
    if lens not in SHIPPED:
        raise ParameterError(f"there are no default priors for {lens!r}. {suggest(lens, SHIPPED)}")
    priors = PriorDict({name: _prior(name, **fields) for name, fields in SHIPPED[lens].priors.items()})
    if (macro, isothermal, offset) != ("minimum", False, False):
        if "gamma" not in priors:
            raise ParameterError("macro, isothermal and offset are options of the lens 'embedded' alone")
        embedded.choose(priors, macro, isothermal, offset)
    return priors
