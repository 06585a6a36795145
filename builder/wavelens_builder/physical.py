"""Between physical and dimensionless quantities.

Masses are in M☉, frequencies in Hz, times in s, velocities in km/s, distances in Mpc and lengths in
the lens plane in pc. An astropy Quantity is converted to these; results are plain arrays. Functions of
redshift take an astropy cosmology, or the name of one: Planck18 by default.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.checks import as_reals
from wavelens_grids.interface.errors import DomainError, InputError, needing, suggest
from wavelens_grids.interface.units import SECONDS_PER_MASS, W_PER_MASS_HZ

__all__ = [
    "angular_mass",
    "critical_density",
    "dimensionless_frequency",
    "distances",
    "effective_distance",
    "effective_mass",
    "frequency",
    "get_cosmology",
    "impact_parameter",
    "lens_scale",
    "redshifted_mass",
    "sis_mass",
    "time_delay",
    "velocity_dispersion",
]

_LIGHT_KM_S = 299792.458
_PARSEC_KM = 149597870.7 * 648000 / np.pi
# 4GM☉/c² in pc.
_PC_PER_MASS = SECONDS_PER_MASS * _LIGHT_KM_S / _PARSEC_KM
_UNITS = {"mass": "solMass", "scale": "pc", "sigma": "km/s", "arcseconds": "arcsec"}


def _positive(name: str, value: ArrayLike, *, or_zero: bool = False) -> Reals:
    values = as_reals(name, value, _UNITS.get(name))
    if (bad := ~(((values > 0) | (or_zero & (values == 0))) & np.isfinite(values))).any():
        raise DomainError(
            f"{name} = {float(values[bad].flat[0])!r} is out of range: use a finite value "
            + ("of 0 or more" if or_zero else "above 0")
        )
    return values


def _size(name: str, value: ArrayLike) -> Reals:
    """Of a lens: 0 means none."""
    return _positive(name, value, or_zero=True)


def dimensionless_frequency(f: ArrayLike, MLz: ArrayLike) -> Reals:
    """w = 8πG·MLz·f/c³."""
    return W_PER_MASS_HZ * _size("MLz", MLz) * as_reals("f", f)


def frequency(w: ArrayLike, MLz: ArrayLike) -> Reals:
    return as_reals("w", w) / (W_PER_MASS_HZ * _positive("MLz", MLz))


def time_delay(tau: ArrayLike, MLz: ArrayLike) -> Reals:
    """t = 4G·MLz·τ/c³."""
    return SECONDS_PER_MASS * _size("MLz", MLz) * as_reals("tau", tau)


def redshifted_mass(mass: ArrayLike, z_lens: ArrayLike) -> Reals:
    """MLz of a point lens."""
    return _size("mass", mass) * _positive("1 + z_lens", 1 + as_reals("z_lens", z_lens))


def get_cosmology(cosmology: Any = None) -> Any:
    """Find an astropy cosmology.

    Parameters
    ----------
    cosmology : str or astropy.cosmology.FLRW, optional
        A cosmology, or the name of one of astropy's in any letter case. The default is Planck18.

    Returns
    -------
    astropy.cosmology.FLRW
    """
    with needing("cosmology"):
        from astropy.cosmology import realizations
    if cosmology is None or isinstance(cosmology, str):
        names, name = {name.lower(): name for name in realizations.available}, cosmology or "Planck18"
        if name.lower() not in names:
            raise InputError(f"cosmology = {name!r} is unknown. {suggest(name, names.values())}")
        return getattr(realizations, names[name.lower()])
    if not hasattr(cosmology, "comoving_transverse_distance"):
        raise InputError(f"cosmology = {cosmology!r} must be one of astropy's, or a name such as 'Planck15'")
    return cosmology


def distances(z_lens: ArrayLike, z_source: ArrayLike, cosmology: Any = None) -> tuple[Reals, Reals, Reals]:
    """The angular diameter distances D_L, D_S and D_LS."""
    near, far = _positive("z_lens", z_lens), _positive("z_source", z_source)
    if (near >= far).any():
        raise DomainError("z_lens must be below z_source: the lens lies in front of the source")
    cosmology = get_cosmology(cosmology)
    lens, source = (cosmology.comoving_transverse_distance(z).to_value("Mpc") for z in (near, far))
    # Transverse distances subtract like this in curved space. astropy's own call differs by version.
    curvature = cosmology.Ok0 / cosmology.hubble_distance.to_value("Mpc") ** 2
    between = source * np.sqrt(1 + curvature * lens**2) - lens * np.sqrt(1 + curvature * source**2)
    return lens / (1 + near), source / (1 + far), between / (1 + far)


def effective_distance(z_lens: ArrayLike, z_source: ArrayLike, cosmology: Any = None) -> Reals:
    """d_eff = D_L·D_LS / ((1 + z_L)·D_S)."""
    lens, source, between = distances(z_lens, z_source, cosmology)
    return lens * between / (source * (1 + as_reals("z_lens", z_lens)))


def critical_density(z_lens: ArrayLike, z_source: ArrayLike, cosmology: Any = None) -> Reals:
    """Σ_cr = c²·D_S/(4πG·D_L·D_LS), in M☉/pc²: the surface density at which κ is 1."""
    lens, source, between = distances(z_lens, z_source, cosmology)
    return source / (np.pi * _PC_PER_MASS * 1e6 * lens * between)


def effective_mass(scale: ArrayLike, z_lens: ArrayLike, z_source: ArrayLike, cosmology: Any = None) -> Reals:
    """MLz = ξ₀²c²/(4G·d_eff), where ξ₀ is the unit of x: for NFW, the scale radius."""
    return _size("scale", scale) ** 2 / (_PC_PER_MASS * 1e6 * effective_distance(z_lens, z_source, cosmology))


def lens_scale(MLz: ArrayLike, z_lens: ArrayLike, z_source: ArrayLike, cosmology: Any = None) -> Reals:
    """ξ₀ for a given MLz: the Einstein radius of a point, sis or gsis lens."""
    return np.sqrt(_size("MLz", MLz) / effective_mass(1.0, z_lens, z_source, cosmology))


def angular_mass(
    arcseconds: ArrayLike, z_lens: ArrayLike, z_source: ArrayLike, cosmology: Any = None
) -> Reals:
    """Find MLz for a lens whose unit of x is an angle, as for `from_lenstronomy`.

    Parameters
    ----------
    arcseconds : array_like
        The angle that x = 1 stands for. It is 1 for a model in arcseconds.
    z_lens, z_source : array_like
        The redshifts.
    cosmology : str or astropy.cosmology.FLRW, optional
        Planck18 by default.

    Returns
    -------
    ndarray
        MLz, in M☉.
    """
    angle = np.radians(_size("arcseconds", arcseconds) / 3600)
    return effective_mass(
        1e6 * distances(z_lens, z_source, cosmology)[0] * angle, z_lens, z_source, cosmology
    )


def sis_mass(sigma: ArrayLike, z_lens: ArrayLike, z_source: ArrayLike, cosmology: Any = None) -> Reals:
    """MLz of an SIS with velocity dispersion σ, whose ξ₀ is 4π(σ/c)²·D_L·D_LS/D_S."""
    lens, source, between = distances(z_lens, z_source, cosmology)
    scale = 4e6 * np.pi * (_size("sigma", sigma) / _LIGHT_KM_S) ** 2 * lens * between / source
    return effective_mass(scale, z_lens, z_source, cosmology)


def velocity_dispersion(
    MLz: ArrayLike, z_lens: ArrayLike, z_source: ArrayLike, cosmology: Any = None
) -> Reals:
    """σ of the SIS with this MLz."""
    return (_size("MLz", MLz) / sis_mass(1.0, z_lens, z_source, cosmology)) ** 0.25


def impact_parameter(
    arcseconds: ArrayLike, MLz: ArrayLike, z_lens: ArrayLike, z_source: ArrayLike, cosmology: Any = None
) -> Reals:
    """y for a source at this angle from the lens's centre."""
    offset = (
        1e6
        * distances(z_lens, z_source, cosmology)[0]
        * np.radians(as_reals("arcseconds", arcseconds, "arcsec") / 3600)
    )
    return offset / lens_scale(_positive("MLz", MLz), z_lens, z_source, cosmology)
