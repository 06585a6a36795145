"""A lens from arrays."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavelens_builder.lenses.profiles.profile import TabulatedLens
from wavelens_builder.lenses.profiles.samples import Column, profile_of
from wavelens_builder.lenses.profiles.unit_text import is_logarithmic, parse
from wavelens_builder.lenses.profiles.units import Setting
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.checks import as_reals
from wavelens_grids.interface.errors import InputError
from wavelens_grids.interface.quantities import quantity_in


def _unit(given: Any) -> Any:
    """The astropy unit of an array, or of the first of a list of Quantities; or None."""
    if (quantity := quantity_in(given)) is None and np.iterable(given):
        quantity = quantity_in(next(iter(given), None))
    return getattr(quantity, "unit", None)


def _column(name: str, given: Any) -> Column:
    # A ratio such as kpc/pc is a plain number.
    unit = "" if (own := _unit(given)) is None or own.is_equivalent("") else own
    return Column(name, as_reals(name, given, unit), unit)


def _errors(given: Any, value: Column, own: Any, stated: Any) -> Reals:
    """In the unit of the values, or as the scatter of their logarithm if that unit is a logarithm."""
    unit, wanted = _unit(given), value.unit or (stated and (parse(stated) or stated))
    # An uncertainty of 0.1 dex is a share of the value, whatever unit astropy has joined to it.
    step, outer = (getattr(each, "function_unit", each) for each in (unit, wanted))
    if step is not None and step.is_equivalent("dex"):
        numbers = as_reals("uncertainty", given, unit)
        if is_logarithmic(wanted):
            return numbers * step.to(outer)
        return numbers * abs(step.to("dex")) * np.log(10) * np.abs(value.values)
    if is_logarithmic(own) and not (unit is None and is_logarithmic(wanted)):
        raise InputError(f"{value.label} is in {own}, so give its uncertainty as a Quantity in dex")
    if unit is not None and is_logarithmic(wanted):
        raise InputError(f"{value.label} is in {wanted}, so its uncertainty cannot be in {unit}")
    return as_reals("uncertainty", given, wanted)


def tabulated_lens(
    name: str,
    x: ArrayLike,
    *,
    convergence: ArrayLike | None = None,
    deflection: ArrayLike | None = None,
    density: ArrayLike | None = None,
    surface_density: ArrayLike | None = None,
    uncertainty: ArrayLike | None = None,
    z_lens: float | None = None,
    z_source: float | None = None,
    xi0: Any = None,
    radius_unit: Any = "",
    value_unit: Any = "",
    cosmology: Any = None,
) -> TabulatedLens:
    """A lens from samples of one of κ, α, a spherical density ρ or a surface density Σ.

    Noisy samples are smoothed, by their standard deviations if `uncertainty` gives them. Physical ones are
    astropy Quantities, or numbers in `radius_unit` and `value_unit`, and need both redshifts. The lens has
    `xi0`, `MLz`, `scatter` and `error(w, y)`. See docs/profiles.md.
    """
    kinds = {
        "convergence": convergence,
        "deflection": deflection,
        "density": density,
        "surface_density": surface_density,
    }
    if len(given := [kind for kind, values in kinds.items() if values is not None]) != 1:
        raise InputError(f"give exactly one of {', '.join(kinds)}")
    radius, value = _column("x", x), _column(given[0], kinds[given[0]])
    if radius.values.ndim != 1 or radius.values.shape != value.values.shape or not radius.values.size:
        raise InputError(
            f"x and {given[0]} must be lists of one length, "
            f"not of shapes {radius.values.shape} and {value.values.shape}"
        )
    errors = None
    if uncertainty is not None:
        errors = as_reals("uncertainty", uncertainty, _unit(uncertainty) or "")
        if errors.shape not in ((), value.values.shape):
            raise InputError(
                f"uncertainty must be one number, or one for each x, not of shape {errors.shape}"
            )
        errors = _errors(uncertainty, value, _unit(kinds[given[0]]), value_unit) + 0 * radius.values
    setting = Setting(z_lens, z_source, xi0, radius_unit, value_unit, cosmology)
    labels = [f"sample {i}" for i in range(len(radius.values))]
    return profile_of(radius, value, errors, given[0], labels, setting).announced(name)
