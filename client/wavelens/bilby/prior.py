"""Priors on lens parameters."""

from typing import Any

import bilby
from bilby.core.prior import PriorDict

from wavelens.bilby.prior_checks import check_priors
from wavelens_grids.defaults import find_definition, lens_names
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.errors import ParameterError, suggest

__all__ = ["check_priors", "default_priors"]


def _prior(name: str, kind: str, **arguments: Any) -> Any:
    return getattr(bilby.core.prior, kind)(name=name, **arguments)


def _quantities(lens: str | Amplifier) -> dict[str, Any]:
    if isinstance(lens, Amplifier):
        found = lens.describe().get("quantities")
    else:
        found = definition.quantities if (definition := find_definition(lens)) else None
    if not found or not any("prior" in about for about in found.values()):
        name = lens.name if isinstance(lens, Amplifier) else lens
        raise ParameterError(f"there are no default priors for {name!r}. {suggest(name, lens_names())}")
    if missing := [name for name, about in found.items() if "prior" not in about]:
        raise ParameterError(f"the file that registers this lens gives no prior for {', '.join(missing)}")
    return found


def default_priors(
    lens: str | Amplifier, *, macro: str = "minimum", isothermal: bool = False, offset: bool = False
) -> PriorDict:
    """Priors for ground-based detectors, to add to a binary's own.

    With a shipped lens, every echo arrives within 2 s. The options are for a lens inside a galaxy, and the
    last two need `convert_embedded` in the generator.

    Parameters
    ----------
    lens : str or Amplifier
        The name of a registered lens, or a table of one. The priors are not narrowed to the table's domain.
    macro : {"minimum", "saddle"}
        The galaxy's own image.
    isothermal : bool
        Whether kappa = gamma.
    offset : bool
        Whether to sample the lens's offset in place of the source's position.

    Returns
    -------
    bilby.core.prior.PriorDict
        For MLz, in M☉, and for the lens's other parameters.
    """
    priors = PriorDict({name: _prior(name, **about["prior"]) for name, about in _quantities(lens).items()})
    if (macro, isothermal, offset) != ("minimum", False, False):
        definition = find_definition(name := lens.lens if isinstance(lens, Amplifier) else lens)
        if not (choose := definition and definition.load("prior_options")):
            raise ParameterError(
                f"macro, isothermal and offset are options of a lens in a galaxy, and {name!r} has none"
            )
        choose(priors, macro, isothermal, offset)
    return priors
