"""A lens from arrays."""

from typing import Any

from numpy.typing import ArrayLike

from wavelens_builder.profiles.profile import TabulatedLens
from wavelens_builder.profiles.samples import Column, profile_of
from wavelens_builder.profiles.units import Setting
from wavelens_grids.interface.checks import as_reals
from wavelens_grids.interface.errors import InputError


def _column(name: str, given: Any) -> Column:
    unit = getattr(given, "unit", None)
    # A ratio such as kpc/pc is a plain number.
    physical = unit is not None and hasattr(unit, "to") and not unit.is_equivalent("")
    return Column(name, as_reals(name, given, unit if physical else ""), unit if physical else "")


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
        errors = as_reals("uncertainty", uncertainty, value.unit or value_unit)
        if errors.shape not in ((), value.values.shape):
            raise InputError(
                f"uncertainty must be one number, or one for each x, not of shape {errors.shape}"
            )
        errors = errors + 0 * radius.values
    setting = Setting(z_lens, z_source, xi0, radius_unit, value_unit, cosmology)
    labels = [f"sample {i}" for i in range(len(radius.values))]
    return profile_of(radius, value, errors, given[0], labels, setting).announced(name)
