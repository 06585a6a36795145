"""Other ways to sample the embedded lens."""

import contextlib
from typing import Any

import numpy as np
from bilby.core.prior import PowerLaw, PriorDict, Uniform
from bilby.gw import conversion

from wavelens_grids.interface.errors import ParameterError

# As far from the excluded strip as the default range for a minimum is.
_SADDLE = (0.55, 0.8)
_TIDAL = ("lambda_1", "lambda_2", "lambda_tilde", "delta_lambda_tilde", "lambda_symmetric", "eos_")


def choose(priors: PriorDict, macro: str, isothermal: bool, offset: bool) -> None:
    """Change the default priors, which are for a minimum, in place."""
    if macro not in ("minimum", "saddle"):
        raise ParameterError(f"macro = {macro!r} is unknown: use 'minimum' or 'saddle'")
    for name in ("gamma", "kappa") if macro == "saddle" else ():
        priors[name] = Uniform(*_SADDLE, name, priors[name].latex_label)
    if isothermal:
        del priors["kappa"]
        gamma = priors.pop("gamma")
        priors["kappa_gamma"] = Uniform(gamma.minimum, gamma.maximum, "kappa_gamma", r"$\kappa = \gamma$")
    if offset:
        y, theta = priors.pop("y"), priors.pop("theta")
        priors["c"] = PowerLaw(y.alpha, y.minimum, y.maximum, "c", "$c$")
        priors["theta_c"] = Uniform(theta.minimum, theta.maximum, "theta_c", r"$\theta_c$")


def convert_embedded(parameters: Any) -> tuple[Any, list[str]]:
    """Convert sampled parameters to those of a lens inside a galaxy.

    These are the parameters of the options `isothermal` and `offset` of `default_priors`. A lensed generator
    converts them by itself, so you need this function only for samples, or for constraints on the converted
    values. It can also be a generator's `parameter_conversion`, as it does bilby's own conversion:
    that for neutron stars if there is a tidal parameter, and otherwise that for black holes.

    Parameters
    ----------
    parameters : dict or pandas.DataFrame
        One sample, or a column for each parameter. It is not changed. Two things are converted:

        - `kappa_gamma`, which is dimensionless, sets both `kappa` and `gamma`.
        - `c`, in Einstein radii, and `theta_c`, in radians, set `y` and `theta`. They are the lens's
          offset from the image that the galaxy alone would make.

    Returns
    -------
    converted : dict or pandas.DataFrame
        A copy of `parameters`, with the converted values added.
    added : list of str
        The names that were added.

    Examples
    --------
    Along the shear's first axis, y = (1 − kappa − gamma)·c, on the opposite side from the lens:

    >>> import wavelens.bilby
    >>> converted, added = wavelens.bilby.convert_embedded({"kappa_gamma": 0.3, "c": 2.0, "theta_c": 0.0})
    >>> {name: round(float(converted[name]), 3) for name in ("kappa", "gamma", "y", "theta")}
    {'kappa': 0.3, 'gamma': 0.3, 'y': 0.8, 'theta': 3.142}
    """
    if any(name.startswith(_TIDAL) for name in parameters):
        converted, _ = conversion.convert_to_lal_binary_neutron_star_parameters(parameters)
    else:
        converted, _ = conversion.convert_to_lal_binary_black_hole_parameters(parameters)
    _add_lens(converted)
    return converted, [name for name in converted if name not in parameters]


def completed(parameters: dict[str, Any]) -> dict[str, Any]:
    """With what `convert_embedded` would add for the lens. No value is replaced."""
    if {"kappa_gamma", "theta_c"}.isdisjoint(parameters):
        return parameters
    with contextlib.suppress(KeyError):
        _add_lens(converted := dict(parameters))
    return converted | parameters


def _add_lens(converted: Any) -> None:
    if "kappa_gamma" in converted:
        converted["kappa"] = converted["gamma"] = converted["kappa_gamma"]
    if "c" in converted:
        rest, gamma, c, angle = (
            1 - converted["kappa"],
            converted["gamma"],
            converted["c"],
            converted["theta_c"],
        )
        y1, y2 = -(rest - gamma) * c * np.cos(angle), -(rest + gamma) * c * np.sin(angle)
        converted["y"], converted["theta"] = np.hypot(y1, y2), np.arctan2(y2, y1) % (2 * np.pi)
