"""The lens models of lenstronomy, in its own conventions. lenstronomy itself is not needed."""

import inspect
import math
import reprlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from wavelens_builder.lenses.catalogue import CIS, NFW
from wavelens_builder.lenses.parameters import Parameter, merged
from wavelens_builder.lenses.sums.components import Component, Move
from wavelens_builder.lenses.sums.formulas import RoundFormula
from wavelens_builder.lenses.sums.lens import LensSum
from wavelens_builder.lenses.sums.sources import ANY, NOT_NEGATIVE, POSITIVE, Named, sources
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.errors import DomainError, ParameterError, suggest
from wavelens_grids.sums.parts import LEAST_AXIS_RATIO, Cored, Part, Point, PowerLaw, Sheet, axes

_NFW = RoundFormula("nfw", NFW.terms[0].formulas, ("psi0",), shipped=True)
_CIS = RoundFormula("cis", CIS.terms[0].formulas, ("xc",), shipped=True)
# The deflection at x = 1 of the NFW lens with psi0 = 1.
_NFW_AT_ONE = 1 - math.log(2)


def _truncated_density(r: Reals, tau: float) -> Reals:
    """Baltz, Marshall and Oguri (2009). Unlike its deflection in closed form, it cancels nowhere."""
    return 0.25 / (r * (1 + r) ** 2 * (1 + np.square(r / tau)))


_TRUNCATED = RoundFormula("tnfw", {"density": _truncated_density}, ("tau",), shipped=True)


def _ellipse(e1: float, e2: float) -> tuple[float, float]:
    """The axis ratio and the angle."""
    size = math.hypot(e1, e2)
    if not (q := (1 - size) / (1 + size)) >= LEAST_AXIS_RATIO:
        raise DomainError(
            f"e1 = {e1!r} and e2 = {e2!r} give an axis ratio of {q:.3g}: it must be {LEAST_AXIS_RATIO} or "
            "more"
        )
    return q, math.atan2(e2, e1) / 2


def _point_mass(theta_E: float) -> list[Part]:
    return [Part(Point(), theta_E**2)]


def _epl(theta_E: float, gamma: float, e1: float, e2: float) -> list[Part]:
    q, angle = _ellipse(e1, e2)
    return [Part(PowerLaw(gamma - 1, q), theta_E ** (gamma - 1), matrix=axes(angle))]


def _sis(theta_E: float) -> list[Part]:
    return _epl(theta_E, 2.0, 0.0, 0.0)


def _sie(theta_E: float, e1: float, e2: float) -> list[Part]:
    return _epl(theta_E, 2.0, e1, e2)


def _nie(theta_E: float, e1: float, e2: float, s_scale: float) -> list[Part]:
    q, angle = _ellipse(e1, e2)
    if q == 1 and (size := max(s_scale, 1e-6 * theta_E)):
        # The closed form divides by the eccentricity.
        return [part.placed(theta_E * size, 0j, axes(0, 1 / size, 1 / size)) for part in _CIS(s_scale / size)]
    return [Part(Cored(q, s_scale / math.sqrt(q)), theta_E * math.sqrt(q), matrix=axes(angle))]


def _halo(parts: list[Part], Rs: float, alpha_Rs: float, e1: float = 0.0, e2: float = 0.0) -> list[Part]:
    q, angle = _ellipse(e1, e2)
    stretch = (1 - q * q) / (1 + q * q)
    matrix = axes(angle, math.sqrt(1 - stretch) / Rs, math.sqrt(1 + stretch) / Rs)
    return [part.placed(alpha_Rs * Rs / _NFW_AT_ONE, 0j, matrix) for part in parts]


def _nfw(Rs: float, alpha_Rs: float) -> list[Part]:
    return _halo(_NFW(1.0), Rs, alpha_Rs)


def _tnfw(Rs: float, alpha_Rs: float, r_trunc: float) -> list[Part]:
    return _halo(_TRUNCATED(r_trunc / Rs), Rs, alpha_Rs)


def _nfw_ellipse_potential(Rs: float, alpha_Rs: float, e1: float, e2: float) -> list[Part]:
    return _halo(_NFW(1.0), Rs, alpha_Rs, e1, e2)


def _shear(gamma1: float, gamma2: float) -> list[Part]:
    return [Part(Sheet(0.0, gamma1, gamma2))]


def _shear_gamma_psi(gamma_ext: float, psi_ext: float) -> list[Part]:
    return _shear(gamma_ext * math.cos(2 * psi_ext), gamma_ext * math.sin(2 * psi_ext))


def _convergence(kappa: float) -> list[Part]:
    return [Part(Sheet(kappa))]


_CENTRE, _ZERO_POINT = ("center_x", "center_y"), ("ra_0", "dec_0")
# Each model's parts, and the two arguments that shift it.
_MODELS: dict[str, tuple[Callable[..., list[Part]], tuple[str, str]]] = {
    "POINT_MASS": (_point_mass, _CENTRE),
    "SIS": (_sis, _CENTRE),
    "SIE": (_sie, _CENTRE),
    "NIE": (_nie, _CENTRE),
    "EPL": (_epl, _CENTRE),
    "NFW": (_nfw, _CENTRE),
    "TNFW": (_tnfw, _CENTRE),
    "NFW_ELLIPSE_POTENTIAL": (_nfw_ellipse_potential, _CENTRE),
    "SHEAR": (_shear, _ZERO_POINT),
    "SHEAR_GAMMA_PSI": (_shear_gamma_psi, _ZERO_POINT),
    "CONVERGENCE": (_convergence, _ZERO_POINT),
}
_RANGES = {
    **dict.fromkeys(("theta_E", "s_scale"), NOT_NEGATIVE),
    **dict.fromkeys(("Rs", "r_trunc"), POSITIVE),
    **dict.fromkeys(("e1", "e2"), Parameter(-1, 1)),
    "gamma": Parameter(1, 3),
}


def _component(place: int, model: Any, given: Any) -> tuple[Component, Named]:
    if not (isinstance(model, str) and model in _MODELS):
        raise ParameterError(
            f"lenstronomy's model {model!r:.60} is not among those that wavelens has: {', '.join(_MODELS)}. "
            "Any other can be given by its potential, as a `PlaneLens`"
        )
    (make, shift), owner = _MODELS[model], f"{model} (model {place})"
    if not isinstance(given, Mapping):
        raise ParameterError(f"the arguments of {owner} must be a dictionary, not {reprlib.repr(given)}")
    names = [*inspect.signature(make).parameters, *shift]
    for name in (name for name in given if name not in names):
        raise ParameterError(f"{owner} has no argument {name!r:.60}. {suggest(str(name), names)}")
    for name in (name for name in names[:-2] if name not in given):
        raise ParameterError(f"{owner} needs the argument {name!r}")
    found, named = sources(
        *((f"{name} of {owner}", given.get(name, 0.0), _RANGES.get(name, ANY)) for name in names)
    )
    ellipse = [found[names.index(name)] for name in ("e1", "e2") if name in names]
    if ellipse and not any(isinstance(value, str) for value in ellipse):
        _ellipse(*map(float, ellipse))
    return Component(make, found[:-2], (Move("shifted", *found[-2:]),)), named


def from_lenstronomy(lens_model_list: Sequence[str], kwargs_lens: Sequence[Mapping[str, Any]]) -> LensSum:
    """Make a lens from the two lists that describe a model in lenstronomy. See docs/sums.md.

    lenstronomy itself does not have to be installed. All the models lie in one lens plane.

    Parameters
    ----------
    lens_model_list : sequence of str
        The models' names. Each is one of POINT_MASS, SIS, SIE, NIE, EPL, NFW, TNFW, NFW_ELLIPSE_POTENTIAL,
        SHEAR, SHEAR_GAMMA_PSI and CONVERGENCE.
    kwargs_lens : sequence of dict
        The arguments of each model, by lenstronomy's names. The unit of their positions and radii on the sky,
        usually the arcsecond, becomes the unit of y. A centre that is left out is (0, 0). A name in place of
        a number makes a parameter.

    Returns
    -------
    LensSum
        The source needs both `y` and `theta`. `physical.angular_mass` gives the MLz for the unit of y.

    Raises
    ------
    ParameterError
        If a model is not in the list above, an argument is unknown or missing, or the two lists differ in
        length.
    DomainError
        If a number is out of range, or `e1` and `e2` give an axis ratio below 0.05.
    SpecError
        If a name is not a Python identifier, or is `y` or `theta`.

    Examples
    --------
    With no shear, an SIS makes images at y ± theta_E:

    >>> from wavelens_builder import from_lenstronomy, images
    >>> lens = from_lenstronomy(["SIS", "SHEAR"], [{"theta_E": 1.2}, {"gamma1": "g", "gamma2": 0}])
    >>> [round(float(image.position[0]), 3) for image in images(lens, y=0.5, theta=0, g=0)]
    [1.7, -0.7]
    """
    for name, given in (("lens_model_list", lens_model_list), ("kwargs_lens", kwargs_lens)):
        if isinstance(given, str) or not isinstance(given, Sequence | np.ndarray):
            raise ParameterError(
                f"{name} must be a list, with an entry for each model, not {reprlib.repr(given)}"
            )
    if len(lens_model_list) != len(kwargs_lens):
        raise ParameterError(
            f"there are {len(lens_model_list)} models, but {len(kwargs_lens)} sets of arguments"
        )
    found = [_component(i, *pair) for i, pair in enumerate(zip(lens_model_list, kwargs_lens, strict=True))]
    name = "+".join(dict.fromkeys(map(str, lens_model_list))) or "nothing"
    return LensSum(
        name, tuple(each for each, _ in found), merged([pair for _, named in found for pair in named])
    )
