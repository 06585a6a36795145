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
    """Priors on a lens's parameters that suit ground-based detectors. Add them to the binary's priors.

    With these priors, every echo of a shipped lens arrives within 2 s. docs/samplers.md lists the ranges.
    The three options are only for a lens inside a galaxy: `embedded`, `embedded_smooth`, `binary` and
    `epl`. docs/embedded.md explains them.

    Parameters
    ----------
    lens : str or wavelens.Amplifier
        The name of a registered lens, or a table of one. The priors are not narrowed to the table's domain.
    macro : {"minimum", "saddle"}, default "minimum"
        The kind of image that the galaxy alone would make. It sets the ranges of `kappa` and `gamma`.
    isothermal : bool, default False
        If true, one parameter, `kappa_gamma`, replaces `kappa` and `gamma`.
    offset : bool, default False
        If true, the lens's offset (`c`, `theta_c`) replaces the source's position (`y`, `theta`).

    Returns
    -------
    bilby.core.prior.PriorDict
        Priors for `MLz`, in M☉, and for the lens's other parameters. Angles are in radians, and the rest
        are dimensionless.

    Raises
    ------
    ParameterError
        If the lens is unknown or has no default priors, if `macro` is unknown, or if an option is given
        for a lens that is not inside a galaxy.

    Examples
    --------
    >>> import wavelens.bilby
    >>> for name, prior in wavelens.bilby.default_priors("point").items():
    ...     print(name, type(prior).__name__, prior.minimum, prior.maximum)
    MLz LogUniform 1 10000.0
    y PowerLaw 0.01 3
    >>> sorted(wavelens.bilby.default_priors("embedded", isothermal=True))
    ['MLz', 'kappa_gamma', 'theta', 'y']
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
