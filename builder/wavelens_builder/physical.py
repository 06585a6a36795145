"""Convert between physical quantities and the dimensionless ones that a lens takes.

Masses are in solar masses (M☉), frequencies in Hz, times in s, velocities in km/s, distances in Mpc, and
lengths in the lens plane in pc. An astropy Quantity is converted to these units. Results are plain NumPy
numbers or arrays, and array arguments broadcast against each other.

The functions that take `z_source` need astropy, which the extra `cosmology` installs. They take an astropy
cosmology, or the name of one. The default is Planck18.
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
    """Convert a frequency in Hz to the dimensionless frequency w = 8πG·MLz·f/c³.

    Parameters
    ----------
    f : array_like
        The frequency at the detector, in Hz.
    MLz : array_like
        The redshifted lens mass, in M☉. 0 means no lens.

    Returns
    -------
    ndarray
        w, dimensionless. It has the broadcast shape of the arguments.

    Raises
    ------
    DomainError
        If MLz is negative or not finite.

    Examples
    --------
    >>> from wavelens_builder import physical
    >>> print(physical.dimensionless_frequency([20, 100], MLz=1000).round(3))
    [ 2.476 12.379]
    """
    return W_PER_MASS_HZ * _size("MLz", MLz) * as_reals("f", f)


def frequency(w: ArrayLike, MLz: ArrayLike) -> Reals:
    """Convert a dimensionless frequency w to Hz. This inverts `dimensionless_frequency`.

    Parameters
    ----------
    w : array_like
        The dimensionless frequency.
    MLz : array_like
        The redshifted lens mass, in M☉.

    Returns
    -------
    ndarray
        The frequency at the detector, in Hz. It has the broadcast shape of the arguments.

    Raises
    ------
    DomainError
        If MLz is not finite and above 0.

    Examples
    --------
    A lens of 100 M☉ reaches w = 1 in LIGO's band:

    >>> from wavelens_builder import physical
    >>> print(physical.frequency(1, MLz=100).round(1))
    80.8
    """
    return as_reals("w", w) / (W_PER_MASS_HZ * _positive("MLz", MLz))


def time_delay(tau: ArrayLike, MLz: ArrayLike) -> Reals:
    """Convert a dimensionless delay τ to seconds: t = 4G·MLz·τ/c³.

    Parameters
    ----------
    tau : array_like
        The dimensionless delay, such as the `delay` of an `Image`.
    MLz : array_like
        The redshifted lens mass, in M☉.

    Returns
    -------
    ndarray
        The delay at the detector, in s. It has the broadcast shape of the arguments.

    Raises
    ------
    DomainError
        If MLz is negative or not finite.

    Examples
    --------
    The echo of a point lens of 1000 M☉ at y = 1 is 41 ms late:

    >>> from wavelens_builder import images, physical
    >>> first, echo = images("point", y=1)
    >>> print(physical.time_delay(echo.delay, MLz=1000).round(5))
    0.04099
    """
    return SECONDS_PER_MASS * _size("MLz", MLz) * as_reals("tau", tau)


def redshifted_mass(mass: ArrayLike, z_lens: ArrayLike) -> Reals:
    """Find MLz of a point lens, which is its mass times 1 + z_lens.

    Parameters
    ----------
    mass : array_like
        The mass of the lens, in M☉.
    z_lens : array_like
        The redshift of the lens.

    Returns
    -------
    ndarray
        MLz, in M☉. It has the broadcast shape of the arguments.

    Raises
    ------
    DomainError
        If the mass is negative, if z_lens is -1 or less, or if either is not finite.

    Examples
    --------
    >>> from wavelens_builder import physical
    >>> print(physical.redshifted_mass(100, z_lens=0.5))
    150.0
    """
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
        The cosmology.

    Raises
    ------
    InputError
        If the name is unknown, or the argument is neither a name nor a cosmology.
    MissingExtraError
        If astropy is not installed.

    Examples
    --------
    >>> from wavelens_builder import physical
    >>> physical.get_cosmology("planck15").name
    'Planck15'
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
    """Find the angular diameter distances between the observer, the lens and the source.

    Parameters
    ----------
    z_lens, z_source : array_like
        The redshifts of the lens and of the source, with 0 < z_lens < z_source.
    cosmology : str or astropy.cosmology.FLRW, optional
        A cosmology, or the name of one of astropy's. The default is Planck18.

    Returns
    -------
    D_L : ndarray
        From the observer to the lens, in Mpc, with the shape of `z_lens`.
    D_S : ndarray
        From the observer to the source, in Mpc, with the shape of `z_source`.
    D_LS : ndarray
        From the lens to the source, in Mpc, with the broadcast shape of the two redshifts.

    Raises
    ------
    DomainError
        If the redshifts are not 0 < z_lens < z_source.
    MissingExtraError
        If astropy is not installed.

    Examples
    --------
    >>> from wavelens_builder import physical
    >>> [round(distance) for distance in physical.distances(z_lens=0.5, z_source=2.0)]
    [1298, 1769, 1121]
    """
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
    """Find the effective distance d_eff = D_L·D_LS / ((1 + z_lens)·D_S).

    D_L, D_S and D_LS are the three `distances`.

    Parameters
    ----------
    z_lens, z_source : array_like
        The redshifts of the lens and of the source, with 0 < z_lens < z_source.
    cosmology : str or astropy.cosmology.FLRW, optional
        A cosmology, or the name of one of astropy's. The default is Planck18.

    Returns
    -------
    ndarray
        d_eff, in Mpc. It has the broadcast shape of the arguments.

    Raises
    ------
    DomainError
        If the redshifts are not 0 < z_lens < z_source.
    MissingExtraError
        If astropy is not installed.

    Examples
    --------
    >>> from wavelens_builder import physical
    >>> round(physical.effective_distance(z_lens=0.5, z_source=2.0))
    548
    """
    lens, source, between = distances(z_lens, z_source, cosmology)
    return lens * between / (source * (1 + as_reals("z_lens", z_lens)))


def critical_density(z_lens: ArrayLike, z_source: ArrayLike, cosmology: Any = None) -> Reals:
    """Find the critical surface density Σ_crit = c²·D_S/(4πG·D_L·D_LS).

    A surface density divided by Σ_crit is the convergence κ.

    Parameters
    ----------
    z_lens, z_source : array_like
        The redshifts of the lens and of the source, with 0 < z_lens < z_source.
    cosmology : str or astropy.cosmology.FLRW, optional
        A cosmology, or the name of one of astropy's. The default is Planck18.

    Returns
    -------
    ndarray
        Σ_crit, in M☉/pc². It has the broadcast shape of the arguments.

    Raises
    ------
    DomainError
        If the redshifts are not 0 < z_lens < z_source.
    MissingExtraError
        If astropy is not installed.

    Examples
    --------
    >>> from wavelens_builder import physical
    >>> print(physical.critical_density(z_lens=0.5, z_source=2.0).round(-1))
    2020.0
    """
    lens, source, between = distances(z_lens, z_source, cosmology)
    return source / (np.pi * _PC_PER_MASS * 1e6 * lens * between)


def effective_mass(scale: ArrayLike, z_lens: ArrayLike, z_source: ArrayLike, cosmology: Any = None) -> Reals:
    """Find MLz = ξ₀²c²/(4G·d_eff) for a lens whose unit of length is ξ₀.

    Parameters
    ----------
    scale : array_like
        ξ₀, the length in the lens plane that x = 1 stands for, in pc. For `nfw` it is the scale radius.
    z_lens, z_source : array_like
        The redshifts of the lens and of the source, with 0 < z_lens < z_source.
    cosmology : str or astropy.cosmology.FLRW, optional
        A cosmology, or the name of one of astropy's. The default is Planck18.

    Returns
    -------
    ndarray
        MLz, in M☉. It has the broadcast shape of the arguments.

    Raises
    ------
    DomainError
        If `scale` is negative or not finite, or the redshifts are not 0 < z_lens < z_source.
    MissingExtraError
        If astropy is not installed.

    Examples
    --------
    An NFW halo with a scale radius of 100 pc:

    >>> from wavelens_builder import physical
    >>> print(f"{physical.effective_mass(100, z_lens=0.5, z_source=2.0):.3g}")
    9.54e+07
    """
    return _size("scale", scale) ** 2 / (_PC_PER_MASS * 1e6 * effective_distance(z_lens, z_source, cosmology))


def lens_scale(MLz: ArrayLike, z_lens: ArrayLike, z_source: ArrayLike, cosmology: Any = None) -> Reals:
    """Find the unit of length ξ₀ that goes with MLz. This inverts `effective_mass`.

    For the lenses `point`, `sis` and `gsis`, ξ₀ is the Einstein radius.

    Parameters
    ----------
    MLz : array_like
        The redshifted lens mass, in M☉.
    z_lens, z_source : array_like
        The redshifts of the lens and of the source, with 0 < z_lens < z_source.
    cosmology : str or astropy.cosmology.FLRW, optional
        A cosmology, or the name of one of astropy's. The default is Planck18.

    Returns
    -------
    ndarray
        ξ₀, in pc. It has the broadcast shape of the arguments.

    Raises
    ------
    DomainError
        If MLz is negative or not finite, or the redshifts are not 0 < z_lens < z_source.
    MissingExtraError
        If astropy is not installed.

    Examples
    --------
    >>> from wavelens_builder import physical
    >>> print(physical.lens_scale(1000, z_lens=0.5, z_source=2.0).round(3))
    0.324
    """
    return np.sqrt(_size("MLz", MLz) / effective_mass(1.0, z_lens, z_source, cosmology))


def angular_mass(
    arcseconds: ArrayLike, z_lens: ArrayLike, z_source: ArrayLike, cosmology: Any = None
) -> Reals:
    """Find MLz for a lens whose unit of x is an angle, as for `from_lenstronomy`.

    Parameters
    ----------
    arcseconds : array_like
        The angle that x = 1 stands for, in arcseconds. It is 1 for a model that is written in arcseconds.
    z_lens, z_source : array_like
        The redshifts of the lens and of the source, with 0 < z_lens < z_source.
    cosmology : str or astropy.cosmology.FLRW, optional
        A cosmology, or the name of one of astropy's. The default is Planck18.

    Returns
    -------
    ndarray
        MLz, in M☉. It has the broadcast shape of the arguments.

    Raises
    ------
    DomainError
        If the angle is negative or not finite, or the redshifts are not 0 < z_lens < z_source.
    MissingExtraError
        If astropy is not installed.

    Examples
    --------
    >>> from wavelens_builder import physical
    >>> print(f"{physical.angular_mass(1.0, z_lens=0.5, z_source=2.0):.3g}")
    3.77e+11
    """
    angle = np.radians(_size("arcseconds", arcseconds) / 3600)
    return effective_mass(
        1e6 * distances(z_lens, z_source, cosmology)[0] * angle, z_lens, z_source, cosmology
    )


def sis_mass(sigma: ArrayLike, z_lens: ArrayLike, z_source: ArrayLike, cosmology: Any = None) -> Reals:
    """Find MLz of a singular isothermal sphere (SIS) from its velocity dispersion σ.

    The sphere's unit of length is its Einstein radius, ξ₀ = 4π(σ/c)²·D_L·D_LS/D_S.

    Parameters
    ----------
    sigma : array_like
        The velocity dispersion σ, in km/s.
    z_lens, z_source : array_like
        The redshifts of the lens and of the source, with 0 < z_lens < z_source.
    cosmology : str or astropy.cosmology.FLRW, optional
        A cosmology, or the name of one of astropy's. The default is Planck18.

    Returns
    -------
    ndarray
        MLz, in M☉. It has the broadcast shape of the arguments.

    Raises
    ------
    DomainError
        If σ is negative or not finite, or the redshifts are not 0 < z_lens < z_source.
    MissingExtraError
        If astropy is not installed.

    Examples
    --------
    A galaxy with σ = 200 km/s:

    >>> from wavelens_builder import physical
    >>> print(f"{physical.sis_mass(200, z_lens=0.5, z_source=2.0):.3g}")
    2.01e+11
    """
    lens, source, between = distances(z_lens, z_source, cosmology)
    scale = 4e6 * np.pi * (_size("sigma", sigma) / _LIGHT_KM_S) ** 2 * lens * between / source
    return effective_mass(scale, z_lens, z_source, cosmology)


def velocity_dispersion(
    MLz: ArrayLike, z_lens: ArrayLike, z_source: ArrayLike, cosmology: Any = None
) -> Reals:
    """Find the velocity dispersion σ of a singular isothermal sphere. This inverts `sis_mass`.

    Parameters
    ----------
    MLz : array_like
        The redshifted lens mass, in M☉.
    z_lens, z_source : array_like
        The redshifts of the lens and of the source, with 0 < z_lens < z_source.
    cosmology : str or astropy.cosmology.FLRW, optional
        A cosmology, or the name of one of astropy's. The default is Planck18.

    Returns
    -------
    ndarray
        σ, in km/s. It has the broadcast shape of the arguments.

    Raises
    ------
    DomainError
        If MLz is negative or not finite, or the redshifts are not 0 < z_lens < z_source.
    MissingExtraError
        If astropy is not installed.

    Examples
    --------
    >>> from wavelens_builder import physical
    >>> print(physical.velocity_dispersion(1000, z_lens=0.5, z_source=2.0).round(2))
    1.68
    """
    return (_size("MLz", MLz) / sis_mass(1.0, z_lens, z_source, cosmology)) ** 0.25


def impact_parameter(
    arcseconds: ArrayLike, MLz: ArrayLike, z_lens: ArrayLike, z_source: ArrayLike, cosmology: Any = None
) -> Reals:
    """Convert the angle between a source and the centre of a lens to the impact parameter y.

    Parameters
    ----------
    arcseconds : array_like
        The angle on the sky at which the source would lie with no lens, in arcseconds from the lens's centre.
    MLz : array_like
        The redshifted lens mass, in M☉.
    z_lens, z_source : array_like
        The redshifts of the lens and of the source, with 0 < z_lens < z_source.
    cosmology : str or astropy.cosmology.FLRW, optional
        A cosmology, or the name of one of astropy's. The default is Planck18.

    Returns
    -------
    ndarray
        y, dimensionless: the offset in units of ξ₀. It has the broadcast shape of the arguments.

    Raises
    ------
    DomainError
        If MLz is not finite and above 0, or the redshifts are not 0 < z_lens < z_source.
    MissingExtraError
        If astropy is not installed.

    Examples
    --------
    A source 0.3 arcseconds from a galaxy with σ = 200 km/s:

    >>> from wavelens_builder import physical
    >>> MLz = physical.sis_mass(200, z_lens=0.5, z_source=2.0)
    >>> print(physical.impact_parameter(0.3, MLz, z_lens=0.5, z_source=2.0).round(3))
    0.411
    """
    offset = (
        1e6
        * distances(z_lens, z_source, cosmology)[0]
        * np.radians(as_reals("arcseconds", arcseconds, "arcsec") / 3600)
    )
    return offset / lens_scale(_positive("MLz", MLz), z_lens, z_source, cosmology)
