"""The lenses that ship with wavelens."""

import numpy as np

from wavelens_builder.lenses.base import Lens, Parameter
from wavelens_grids.interface.arrays import Array
from wavelens_grids.interface.errors import ParameterError, suggest


def _cis_potential(x: Array, xc: float) -> Array:
    r = np.sqrt(xc * xc + x * x)
    return r + xc * np.log(2 * xc / (r + xc))


def _nfw_potential(x: Array, psi0: float) -> Array:
    """(ψ₀/2)(ln²(x/2) − a²) with a = arccosh(1/x) = ℓ − ln(x/2), so that the logarithms cancel."""
    z = np.asarray(x, complex)
    ell = np.log((1 + np.sqrt(1 - z * z)) / 2)
    psi = psi0 / 2 * ell * (2 * np.log(z / 2) - ell)
    return psi if np.iscomplexobj(x) else psi.real


def _nfw_deflection(x: Array, psi0: float) -> Array:
    """ψ₀(ln(x/2) + arccosh(1/x)/√(1 − x²))/x, rearranged where it cancels: near 0 and near 1."""
    s = np.sqrt(np.abs((1 - x) * (1 + x))) + 1e-150
    deficit = x * x / (1 + s)
    with np.errstate(all="ignore"):
        centre = (np.log1p(-deficit / 2) - deficit * np.log(x / 2)) / s
        rest = np.log(x / 2) + np.where(x < 1, np.arctanh(s), np.arctan(s)) / s
    return psi0 * np.where(x < 0.7, centre, rest) / x


POINT = Lens("point", np.log, lambda x: 1 / x, analytic=True)
SIS = Lens("sis", lambda x: x, np.ones_like, analytic=True)
GSIS = Lens(
    "gsis",
    lambda x, k: x ** (2 - k) / (2 - k),
    lambda x, k: x ** (1 - k),
    {"k": Parameter(0, 2, breaks=(1.0,))},
    analytic=True,
)
CIS = Lens(
    "cis",
    _cis_potential,
    lambda x, xc: x / (np.sqrt(xc * xc + x * x) + xc),
    {"xc": Parameter(low=0, log=True)},
    analytic=True,
)
NFW = Lens("nfw", _nfw_potential, _nfw_deflection, {"psi0": Parameter(low=0, log=True)}, analytic=True)

LENSES = {lens.name: lens for lens in (POINT, SIS, GSIS, CIS, NFW)}


def get_lens(lens: str | Lens) -> Lens:
    if isinstance(lens, Lens):
        return lens
    if not isinstance(lens, str) or lens.lower() not in LENSES:
        raise ParameterError(f"there is no lens {lens!r}. {suggest(str(lens), LENSES)}")
    return LENSES[lens.lower()]
