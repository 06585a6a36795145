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
    """Make a round lens from samples of its convergence, deflection, density or surface density.

    Give exactly one of those four quantities. Exact samples are interpolated, and noisy ones are smoothed.
    Past each end of the samples, the profile continues as a power law. To end the lens instead, make the last
    convergence or density 0.

    Samples in physical units are astropy Quantities, or plain numbers with `radius_unit` and `value_unit`.
    They need both redshifts. Notes on units and smoothing go to the logger "wavelens". docs/profiles.md has
    more.

    Parameters
    ----------
    name : str
        What messages call the lens.
    x : array_like of shape (n,)
        The radii, in any order: dimensionless, or lengths, or angles on the sky. At least 16 must be above 0.
    convergence : array_like of shape (n,), optional
        The convergence κ, dimensionless.
    deflection : array_like of shape (n,), optional
        The deflection α = dψ/dx. It is dimensionless, and x must be too.
    density : array_like of shape (n,), optional
        A spherical density ρ(r), as a mass per volume. If it is dimensionless, its integral along the whole
        line of sight is κ.
    surface_density : array_like of shape (n,), optional
        The surface density Σ, as a mass per area. It must have a unit.
    uncertainty : float or array_like of shape (n,), optional
        The standard deviation of each sample, in the samples' unit. By default the noise is found from their
        scatter.
    z_lens, z_source : float, optional
        The redshifts of the lens and of the source.
    xi0 : str or astropy.units.Quantity, optional
        The length or angle ξ₀ that becomes the unit of x and y, such as "20 kpc". The default is the Einstein
        radius.
    radius_unit : str or astropy.units.Unit, optional
        The unit of x, such as "kpc" or "arcsec".
    value_unit : str or astropy.units.Unit, optional
        The unit of the density or surface density, such as "Msun/kpc3".
    cosmology : str or astropy.cosmology.FLRW, optional
        A cosmology, or the name of one of astropy's. The default is Planck18.

    Returns
    -------
    Lens
        A lens with no parameters of its own. It has these extra members:

        - `xi0`: the unit of x and y, in pc. It is None for dimensionless samples.
        - `MLz`: the redshifted mass at which the lens has its physical size, in M☉. Pass it to `transfer`. It
          is None for dimensionless samples.
        - `scatter`: the median relative noise that was smoothed away, or 0 if the samples were interpolated.
        - `error(w, y)`: an estimate of the largest error that the samples cause in F, over these
          dimensionless w and y. The result's `total` is the estimate, and `sampling`, `smoothing` and
          `scatter` are its parts.
        - `profile`: the checked, dimensionless samples, as a `Profile`.

    Raises
    ------
    InputError
        If the samples or their units cannot be used. The message gives the cause.
    MissingExtraError
        If the samples are physical, and astropy is not installed.

    Examples
    --------
    Samples of κ = 1/(2x) give the same F as the singular isothermal sphere:

    >>> import numpy as np
    >>> from wavelens_builder import amplification, tabulated_lens
    >>> x = np.geomspace(1e-3, 1e3, 61)
    >>> lens = tabulated_lens("sampled", x, convergence=0.5 / x)
    >>> print(amplification(lens, [1, 10], y=0.3).round(3))
    [2.167-0.769j 1.433-1.403j]
    >>> print(amplification("sis", [1, 10], y=0.3).round(3))
    [2.167-0.769j 1.433-1.403j]
    >>> lens.error([1, 10], y=0.3).total < 1e-6
    True

    In physical units, the lens finds its own Einstein radius in pc and its MLz, and logs a note of them:

    >>> units = dict(radius_unit="pc", value_unit="Msun/pc2", z_lens=0.5, z_source=2.0)
    >>> halo = tabulated_lens("halo", x, surface_density=1000 / x, **units)
    >>> round(halo.xi0, 2), round(halo.MLz, -2)
    (0.99, 9300.0)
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
