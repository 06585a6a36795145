"""From a profile in physical units to a dimensionless one."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from wavelens_builder import physical
from wavelens_grids.interface.checks import as_number
from wavelens_grids.interface.errors import InputError, needing, suggest

_SPELLINGS = {
    r"(?<![a-z])(m_?(sun|sol|odot|solar|☉|⊙)|solmass)(?![a-z])": "solMass",
    r"(?<![a-z])kpc": "kpc",
    r"(?<![a-z])pc": "pc",
    r"(?<![a-z])(?-i:MPC)": "Mpc",
    r"²": "2",
    r"³": "3",
    r"⁻": "-",
    # What is left of Msun/kpc^3 in a name that may hold no slash.
    r"(solMass|k?g)[\s_.]+(?:per[\s_.]+)?([a-z]+)[_.^]*([23])$": r"\1/\2\3",
    # Dark matter's densities come in GeV/cm³, with c = 1.
    r"GeV(?=\s*/?\s*cm)": "1.78266192e-24 g",
    r"_": " ",
}
_TARGETS = {"density": "solMass / pc3", "surface_density": "solMass / pc2"}


@dataclass(frozen=True)
class Setting:
    """What a spec or a caller says about a profile's units. Units and `xi0` are text or astropy's own."""

    z_lens: float | None = None
    z_source: float | None = None
    xi0: Any = None
    radius_unit: Any = ""
    value_unit: Any = ""
    cosmology: Any = None


@dataclass(frozen=True)
class Scale:
    """`xi0` is the unit of x and y, in pc, and `MLz` turns f into w. `origin` says how xi0 was chosen."""

    xi0: float
    MLz: float
    z_lens: float
    z_source: float
    cosmology: str
    origin: str

    def __str__(self) -> str:
        return (
            f"x and y are in units of xi0 = {self.xi0:.7g} pc ({self.origin}), so use MLz = {self.MLz:.7g} "
            f"(z_lens = {self.z_lens:g}, z_source = {self.z_source:g}, {self.cosmology})"
        )


def parse(text: Any) -> Any:
    """As an astropy unit, or None if it is not one."""
    with needing("cosmology"):
        from astropy import units
    for pattern, spelling in _SPELLINGS.items() if isinstance(text, str) else ():
        text = re.sub(pattern, spelling, text, flags=re.IGNORECASE)
    # To astropy an mpc is a milliparsec, and few who write it mean that.
    if isinstance(text, str) and ("mpc" in text or text.count("/") > 1):
        return None
    try:
        return units.Unit(text)
    except (TypeError, ValueError):
        return None


def factor(unit: Any, target: Any) -> float | None:
    """What turns numbers in one unit into another, if anything does."""
    one, other = parse(unit), parse(target)
    return (
        float(one.to(other)) if one is not None and other is not None and one.is_equivalent(other) else None
    )


def _refusal(label: str, unit: Any, wanted: str) -> InputError:
    return InputError(
        f"{label} has the unit {str(unit)!r}, which is not {wanted}. "
        "Letter case matters, and lengths must be proper, with no factor of h"
    )


class Geometry:
    """A lens and a source at their redshifts."""

    def __init__(self, setting: Setting, label: str) -> None:
        if setting.z_lens is None or setting.z_source is None:
            raise InputError(f"{label} is physical: give z_lens and z_source, in a spec or to tabulated_lens")
        with needing("cosmology"):
            from astropy.cosmology import realizations
        cosmology = setting.cosmology or "Planck18"
        if isinstance(cosmology, str):
            names = {name.lower(): name for name in realizations.available}
            if cosmology.lower() not in names:
                raise InputError(
                    f"cosmology = {cosmology!r} is unknown. {suggest(cosmology, names.values())}"
                )
            cosmology = getattr(realizations, names[cosmology.lower()])
        self._where = as_number("z_lens", setting.z_lens), as_number("z_source", setting.z_source), cosmology
        self._distance = 1e6 * float(physical.distances(*self._where)[0])

    def parsecs(self, unit: Any, label: str) -> float:
        """In one of this unit, which is a length or an angle on the sky."""
        if angle := factor(unit, "rad"):
            return angle * self._distance
        if not (length := factor(unit, "pc")):
            raise _refusal(label, unit, "a length or an angle such as kpc, Mpc or arcsec")
        return length

    def critical(self, unit: Any, quantity: str, label: str) -> Callable[[float], float]:
        """For a given xi0, what makes values in this unit dimensionless."""
        if not (size := factor(unit, _TARGETS[quantity])):
            example = _TARGETS[quantity].replace("solMass / ", "Msun/k")
            raise _refusal(label, unit, f"a {quantity.replace('_', ' ')} such as {example}")
        share = size / float(physical.critical_density(*self._where))
        return lambda xi0: share * (xi0 if quantity == "density" else 1)

    def given(self, xi0: Any) -> float:
        """In pc."""
        if (
            (unit := parse(xi0)) is None
            or not (size := factor(unit, "pc") or factor(unit, "rad"))
            or size < 0
        ):
            raise InputError(f'xi0 = {xi0!r} must be a length or an angle with its unit, such as "20 kpc"')
        return self.parsecs(unit, "xi0")

    def scale(self, xi0: float, origin: str) -> Scale:
        z_lens, z_source, cosmology = self._where
        MLz = float(physical.effective_mass(np.float64(xi0), *self._where))
        return Scale(xi0, MLz, z_lens, z_source, cosmology.name or str(cosmology), origin)
