"""The formulas of the shipped lenses. `wavelens_grids.defaults` has their parameters."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from wavelens_builder.lenses.axisymmetric import AxisymmetricLens
from wavelens_builder.lenses.by_formula import Lens
from wavelens_builder.lenses.registry import find_lens, ranges_of
from wavelens_grids.interface.arrays import Array
from wavelens_grids.interface.errors import ParameterError


def _cis_potential(x: Array, xc: float) -> Array:
    r = np.sqrt(xc * xc + x * x)
    return r + xc * np.log(2 * xc / (r + xc)) if xc else r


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


def _ship(name: str, potential: Callable[..., Any], deflection: Callable[..., Any]) -> Lens:
    lens = Lens(name, potential, deflection, ranges_of(name), analytic=True)
    vars(lens).update(terms=(dataclasses.replace(lens.terms[0], agree=True),), steady=True)
    return lens


POINT = _ship("point", np.log, lambda x: 1 / x)
SIS = _ship("sis", lambda x: x, np.ones_like)
GSIS = _ship("gsis", lambda x, k: x ** (2 - k) / (2 - k), lambda x, k: x ** (1 - k))
CIS = _ship("cis", _cis_potential, lambda x, xc: x / (np.sqrt(xc * xc + x * x) + xc))
NFW = _ship("nfw", _nfw_potential, _nfw_deflection)


def get_lens(lens: str | Lens) -> Lens:
    """An axisymmetric lens, or the one that has this name."""
    if not (isinstance(found := find_lens(lens), Lens) and isinstance(found, AxisymmetricLens)):
        raise ParameterError(f"lens {found.name!r} is not axisymmetric, and cannot be used here")
    return found
