"""From a profile in physical units to a dimensionless one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from wavelens_builder import physical
from wavelens_builder.lenses.profiles.unit_text import factor, is_logarithmic, parse, powers, symbols
from wavelens_grids.interface.checks import as_number
from wavelens_grids.interface.errors import InputError

_TARGETS = {"density": "solMass / pc3", "surface_density": "solMass / pc2"}


@dataclass(frozen=True)
class Setting:
    """What a spec or a caller says about the physical units of a profile.

    Parameters
    ----------
    z_lens, z_source : float, optional
        The redshifts of the lens and of the source.
    xi0 : str or astropy.units.Quantity, optional
        The length or angle that becomes the unit of x and y. The default is the Einstein radius.
    radius_unit, value_unit : str or astropy.units.Unit, optional
        The units of the radii and of the values, where the samples do not carry their own.
    cosmology : str or astropy.cosmology.FLRW, optional
        A cosmology, or the name of one of astropy's. The default is Planck18.
    """

    z_lens: float | None = None
    z_source: float | None = None
    xi0: Any = None
    radius_unit: Any = ""
    value_unit: Any = ""
    cosmology: Any = None


@dataclass(frozen=True)
class Scale:
    """The physical size of a profile whose samples were made dimensionless.

    Attributes
    ----------
    xi0 : float
        The unit of x and y, in pc.
    MLz : float
        The redshifted mass that goes with `xi0`, in M☉. It turns a frequency in Hz into w.
    z_lens, z_source : float
        The redshifts of the lens and of the source.
    cosmology : str
        The name of the cosmology.
    origin : str
        How `xi0` was chosen, in words.
    """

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


def _refusal(label: str, unit: Any, wanted: str) -> InputError:
    advice = "Write h as in kpc/h or (Msun/h)/(kpc/h)^3" if "h" in str(unit) else "Letter case matters"
    return InputError(f"{label} has the unit {str(unit)!r}, which is not {wanted}. {advice}")


class Redshifts:
    """A lens and a source at their redshifts."""

    def __init__(self, setting: Setting, label: str) -> None:
        if setting.z_lens is None or setting.z_source is None:
            raise InputError(f"{label} is physical: give z_lens and z_source, in a spec or to tabulated_lens")
        cosmology = physical.get_cosmology(setting.cosmology)
        self._where = as_number("z_lens", setting.z_lens), as_number("z_source", setting.z_source), cosmology
        # How each factor of h and each comoving length was read, for the user to check.
        self.assumed: list[str] = []
        self._distance = 1e6 * float(physical.distances(*self._where)[0])

    def proper(self, unit: Any, frame: str = "", lengths: int = 1, label: str = "") -> Any:
        """An astropy unit with no h and no comoving length, or None.

        `frame` is what a heading says besides, and `lengths` the power of length in the unit.
        """
        if (found := parse(unit)) is None or is_logarithmic(found):
            return None
        (h, a), (of_h, of_a), (z_lens, _, cosmology) = symbols(), powers(found), self._where
        found /= h**of_h * a**of_a
        if frame == "proper" and of_a:
            raise InputError(f"{label} is called proper, but its unit {str(unit)!r} is comoving: correct one")
        if frame == "comoving" and not of_a:
            of_a = lengths
        # Nobody means kpc·h, which is what is left of kpc/h in a name like r_kpc_h. No angle is comoving.
        if (lengths == 1 and of_h > 0) or (of_a and found.is_equivalent("rad")):
            return None
        if label and of_h:
            self.assumed.append(f"{label} has h = {cosmology.h:g}")
        if label and (of_a or of_h):
            self.assumed.append(f"{label} is {'comoving' if of_a else 'proper, not comoving'}")
        return parse(cosmology.h**of_h / (1 + z_lens) ** of_a * found)

    def parsecs(self, unit: Any, label: str, frame: str = "") -> float:
        """In one of this unit, which is a length or an angle on the sky."""
        proper = self.proper(unit, frame, 1, label)
        if not (length := (factor(proper, "rad") or 0) * self._distance or factor(proper, "pc")):
            angle = "" if frame == "comoving" else " or an angle such as arcsec"
            raise _refusal(label, unit, f"a length such as kpc or Mpc{angle}")
        return length

    def critical(self, unit: Any, quantity: str, label: str, frame: str = "") -> Callable[[float], float]:
        """For a given xi0, what makes values in this unit dimensionless."""
        proper = self.proper(unit, frame, -3 if quantity == "density" else -2, label)
        if not (size := factor(proper, _TARGETS[quantity])):
            example = _TARGETS[quantity].replace("solMass / ", "Msun/k")
            raise _refusal(label, unit, f"a {quantity.replace('_', ' ')} such as {example}")
        share = size / float(physical.critical_density(*self._where))
        return lambda xi0: share * (xi0 if quantity == "density" else 1)

    def given(self, xi0: Any) -> float:
        """In pc."""
        unit = self.proper(xi0)
        if not (factor(unit, "pc") or factor(unit, "rad") or 0) > 0:
            raise InputError(f'xi0 = {xi0!r} must be a length or an angle with its unit, such as "20 kpc"')
        return self.parsecs(xi0, "xi0")

    def scale(self, xi0: float, origin: str) -> Scale:
        z_lens, z_source, cosmology = self._where
        MLz = float(physical.effective_mass(np.float64(xi0), *self._where))
        return Scale(xi0, MLz, z_lens, z_source, cosmology.name or str(cosmology), origin)
