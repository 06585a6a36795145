"""Samples as a user gives them, checked and made dimensionless."""

import dataclasses
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq

from wavelens_builder.lenses.profiles.profile import Profile
from wavelens_builder.lenses.profiles.unit_text import factor, is_logarithmic, parse, powers
from wavelens_builder.lenses.profiles.units import Redshifts, Setting
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.errors import InputError

_FEWEST = 16
# Names for a unit whose size only its user knows, and gives as radius_unit or value_unit.
_PLACEHOLDER = re.compile(
    r"cgs|si|((code|internal|sim(ulation)?|gadget|arb(itrary|\.)?)[\s_]*)(units?)?|(rho|ρ|sigma|σ|r)_?[a-z0-9]+",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Column:
    """`label` names it in a message. `unit` is text or astropy's own, and "" if it has none.

    `frame` is "comoving" or "proper" if a heading says so.
    """

    label: str
    values: Reals
    unit: Any = ""
    frame: str = ""


def _ordered(x: Reals, values: Reals, errors: Reals | None, labels: list[str]) -> Any:
    """The indices of the samples to use. One at the very centre encloses no mass, and is left out."""
    used = x != 0
    for bad, problem in (
        (~np.isfinite(x) | ~np.isfinite(values), "a value is not finite"),
        (x < 0, "the radius is below 0: if it is a logarithm, say so in its heading, as in log10_x"),
        (
            np.zeros(len(x), bool)
            if errors is None
            else ~((errors > 0) & np.isfinite(errors)) & (values != 0),
            "an uncertainty must be finite and above 0",
        ),
    ):
        if (bad := bad & used).any():
            raise InputError(f"{labels[bad.argmax()]}: {problem}")
    order = np.flatnonzero(used)[np.argsort(x[used], kind="stable")]
    repeated = np.diff(x[order], prepend=0) == 0
    if (clash := repeated & (values[order] != np.roll(values[order], 1))).any():
        i = order[clash.argmax()]
        raise InputError(
            f"{labels[i]}: x = {x[i]:g} comes twice, with different values: average them, or save more digits"
        )
    if (count := (~repeated).sum()) < _FEWEST:
        raise InputError(
            f"{labels[-1]}: the profile ends after {count} samples, and needs at least {_FEWEST}"
        )
    return order[~repeated]


def _agree(own: Any, stated: Any, setting: Setting) -> bool:
    if (unit := parse(own)) is None:
        return str(own).lower() == str(stated).lower() or bool(_PLACEHOLDER.fullmatch(str(own)))
    if unit == parse(stated) or np.isclose(factor(own, stated) or 0, 1, rtol=1e-9):
        return True
    if is_logarithmic(unit) or not any(powers(unit)):
        return False
    # The user has put in a number for h, which may differ a little from the cosmology's.
    return abs((factor(Redshifts(setting, "the profile").proper(own), stated) or 0) - 1) < 0.1


def _with_unit(column: Column, key: str, setting: Setting) -> Column:
    """With any unit that is stated for it, which must agree with its own. A logarithmic unit is undone."""
    stated = getattr(setting, key)
    if str(stated) and str(column.unit) and not _agree(column.unit, stated, setting):
        raise InputError(f"{column.label} is in {column.unit}, but {key} = {str(stated)!r}: correct one")
    unit = stated if str(stated) else column.unit
    if not str(unit) and column.frame == "comoving":
        raise InputError(f"{column.label} is comoving, but has no unit: name one beside it, or give {key}")
    if str(unit) and is_logarithmic(log := unit if is_logarithmic(unit) else parse(unit)):
        return dataclasses.replace(column, values=log.to_physical(column.values), unit=log.physical_unit)
    return dataclasses.replace(column, unit=unit)


def _einstein_radius(profile: Profile) -> tuple[float, str]:
    """In the profile's own x."""
    t, alpha = np.log(profile.x), profile.model.spline
    inside = np.flatnonzero(alpha(t) > profile.x)
    if len(inside) and inside[-1] + 1 < len(t):
        root = brentq(lambda s: np.log(alpha(s)) - s, t[inside[-1]], t[inside[-1] + 1], xtol=1e-13)
        return float(np.exp(root)), "the Einstein radius"
    origin = "the Einstein radius that the mass inside the last sample would have as a point"
    return float(np.sqrt(alpha(t[-1]) * profile.x[-1])), origin


def _physical(given: Profile, radius: Column, value: Column, setting: Setting) -> Profile:
    label = next((column.label for column in (radius, value) if str(column.unit)), "the profile")
    if str(value.unit) and given.quantity in ("convergence", "deflection"):
        raise InputError(
            f"{value.label} has the unit {str(value.unit)!r}, but a {given.quantity} is dimensionless here: "
            "give it with no unit, or give a surface density or a density"
        )
    if given.quantity == "deflection" and str(radius.unit):
        raise InputError(
            f"{radius.label} has a unit, but a deflection goes with a dimensionless x: "
            "divide both by one length or angle, and give that as xi0"
        )
    needs_unit = given.quantity == "surface_density" or (given.quantity == "density" and str(radius.unit))
    if needs_unit and not str(value.unit):
        raise InputError(
            f'{value.label} has no unit: name one beside it, or a value_unit like "Msun/kpc3" or "Msun/pc2"'
        )
    redshifts = Redshifts(setting, label)
    xi0, origin = None if setting.xi0 is None else redshifts.given(setting.xi0), "as given"
    if not (
        length := redshifts.parsecs(radius.unit, radius.label, radius.frame) if str(radius.unit) else xi0
    ):
        raise InputError(
            f'{radius.label} has no unit: name one beside it, or give radius_unit, as in "kpc". '
            "If it is dimensionless, give the length that it is measured in as xi0"
        )
    strength: Callable[[float], float] = (
        redshifts.critical(value.unit, given.quantity, value.label, value.frame)
        if str(value.unit)
        else lambda _: 1.0
    )

    def in_units_of(size: float) -> Profile:
        errors = None if given.uncertainty is None else given.uncertainty * strength(size)
        quantity = given.quantity.replace("surface_density", "convergence")
        return Profile(given.x * (length / size), given.values * strength(size), quantity, errors)

    if xi0 is None:
        middle = length * float(np.sqrt(given.x[0] * given.x[-1]))
        share, origin = _einstein_radius(in_units_of(middle))
        xi0 = share * middle
    assumed = "; ".join(redshifts.assumed)
    return dataclasses.replace(in_units_of(xi0), scale=redshifts.scale(xi0, origin), assumed=assumed)


def profile_of(
    radius: Column, value: Column, errors: Reals | None, quantity: str, labels: list[str], setting: Setting
) -> Profile:
    """`quantity` may also be "surface_density". `labels` name each sample, and `errors` share its unit."""
    radius, written, value = (
        _with_unit(radius, "radius_unit", setting),
        value,
        _with_unit(value, "value_unit", setting),
    )
    if errors is not None and value.values is not written.values:
        # The uncertainty of a logarithm, carried to the value.
        moved = _with_unit(dataclasses.replace(written, values=written.values + 1), "value_unit", setting)
        errors = errors * value.values * np.abs(np.log(moved.values / value.values))
    keep = _ordered(radius.values, value.values, errors, labels)
    if errors is not None:
        # An empty bin often comes with an uncertainty of 0, and is no surer than its neighbours.
        known = keep[errors[keep] > 0]
        errors = np.interp(radius.values[keep], radius.values[known], errors[known]) if len(known) else None
    given = Profile(radius.values[keep], value.values[keep], quantity, errors)
    stated = (setting.z_lens, setting.z_source, setting.xi0, setting.cosmology)
    if (
        quantity == "surface_density"
        or str(radius.unit)
        or str(value.unit)
        or any(v is not None for v in stated)
    ):
        return _physical(given, radius, value, setting)
    return given
