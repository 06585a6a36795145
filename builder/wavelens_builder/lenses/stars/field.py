"""A random field of stars in a galaxy, as a lens."""

import math
import numbers
import reprlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wavelens_builder.lenses.parameters import merged
from wavelens_builder.lenses.stars.lost_echoes import lost_power
from wavelens_builder.lenses.stars.mass_functions import GivenMasses, population
from wavelens_builder.lenses.stars.random_stream import kept_pairs
from wavelens_builder.lenses.sums.components import Component
from wavelens_builder.lenses.sums.lens import LensSum
from wavelens_builder.lenses.sums.simple import fixed_masses, sheet
from wavelens_builder.lenses.sums.sources import Named
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.checks import as_number
from wavelens_grids.interface.errors import DomainError, ParameterError
from wavelens_grids.interface.geometry import LEAST_EIGENVALUE
from wavelens_grids.reading.spec import LIBRARY
from wavelens_grids.sums.parts import Part, Taper, axes

# A star takes about 9 kB while F is computed.
MOST_STARS = 10_000_000
_POSITIONS, _MASSES = range(2)


@dataclass(frozen=True, eq=False, kw_only=True)
class StarField(LensSum):
    """A lens made of random stars in a galaxy. See docs/stars.md.

    Make one with `star_field`, and read the arguments below as its attributes. It is a `LensSum`, so it can
    be moved, or added to other lenses. The result is then a plain `LensSum`, without the stars' attributes.

    Parameters
    ----------
    name, terms, parameters, tolerance : as for `LensSum`
        A field has no parameters of its own, and its tolerance is 1e-4.
    positions : ndarray of shape (count, 2)
        The (x₁, x₂) of each star, in Einstein radii of 1 M☉. It is read-only.
    masses : ndarray of shape (count,)
        The mass of each star, in M☉. It is read-only.
    kappa, gamma : float
        The galaxy's convergence, stars included, and its shear along x₁. They are dimensionless.
    kappa_stars : float
        The part of `kappa` that is in stars, dimensionless.
    radius : float
        R = √(Σm/kappa_stars), in the unit of `positions`. Beyond R the stars thin out.
    lost_echoes : float
        The dimensionless error in F that comes from drawing only some of the galaxy's stars, for a source at
        y = 0. It is the root mean square of the other stars' echoes. If the galaxy alone magnifies the
        wave, it is divided by the modulus of the galaxy's own F.

    Examples
    --------
    >>> from wavelens_builder import star_field
    >>> field = star_field(kappa=0.4, gamma=0.4, kappa_stars=0.1, count=1000)
    >>> field.positions.shape, round(field.radius, 1), round(field.lost_echoes, 3)
    ((1000, 2), 100.0, 0.016)
    """

    positions: Reals = field(repr=False)
    masses: Reals = field(repr=False)
    kappa: float
    gamma: float
    kappa_stars: float
    radius: float
    lost_echoes: float

    def _with(self, terms: Iterable[Component], named: Named, **fields: Any) -> LensSum:
        # The attributes would be untrue of a field that is moved, or added to.
        return LensSum(fields.get("name", self.name), tuple(terms), merged(named), self.tolerance)


def whole_number(name: str, value: Any, least: int, most: float = math.inf) -> int:
    is_whole = isinstance(value, numbers.Integral) or (
        isinstance(value, numbers.Real) and float(value).is_integer()
    )
    if isinstance(value, bool) or not is_whole:
        raise ParameterError(f"{name} must be a whole number, not {reprlib.repr(value)}")
    if not least <= value <= most:
        limit = f"from {least} to {most:,}" if most < math.inf else f"of at least {least}"
        raise DomainError(f"{name} = {reprlib.repr(value)} is out of range: use a whole number {limit}")
    return int(value)


def _galaxy(kappa: Any, gamma: Any, kappa_stars: Any) -> tuple[float, float, float]:
    given = {"kappa": kappa, "gamma": gamma, "kappa_stars": kappa_stars}
    kappa, gamma, kappa_stars = (float(as_number(name, value)) for name, value in given.items())
    if not math.isfinite(kappa + gamma):
        raise DomainError(f"kappa = {kappa!r} and gamma = {gamma!r} must be finite")
    if not 0 < kappa_stars <= kappa:
        raise DomainError(
            f"kappa_stars = {kappa_stars!r} must be above 0 and at most kappa = {kappa!r}, which is the "
            "whole convergence, stars included"
        )
    if min(abs(1 - kappa - gamma), abs(1 - kappa + gamma)) < LEAST_EIGENVALUE:
        raise DomainError(
            f"kappa = {kappa!r} and gamma = {gamma!r} put the macro-image on a critical curve, where F "
            "diverges: keep 1 − κ ± γ at least 0.01 from 0"
        )
    return kappa, gamma, kappa_stars


def _taper(mass: float, radius: float) -> list[Part]:
    return [Part(Taper(), -mass / 2, matrix=axes(0, 1 / radius, 1 / radius))]


def field_of(
    positions: Reals, masses: Reals, kappa: float, gamma: float, kappa_stars: float, lost_echoes: float
) -> StarField:
    """The lens of these very stars. Nothing is checked."""
    radius = math.sqrt((total := math.fsum(masses)) / kappa_stars)
    terms = fixed_masses(positions, masses), *sheet(kappa, gamma).terms, Component(_taper, (total, radius))
    positions.flags.writeable = masses.flags.writeable = False
    own = {"kappa": kappa, "gamma": gamma, "kappa_stars": kappa_stars, "radius": radius}
    return StarField(
        LIBRARY, terms, {}, 1e-4, positions=positions, masses=masses, lost_echoes=lost_echoes, **own
    )


def _unit_positions(seed: int, key: tuple[int, ...], count: int) -> Reals:
    """In units of R. For a point of the unit disc, u = r² is uniform; the star is at r² = u/√(1 − u²)."""

    def squared(a: Reals, b: Reals) -> Reals:
        return (2 * a - 1) * (2 * a - 1) + (2 * b - 1) * (2 * b - 1)

    pairs = kept_pairs(seed, key, count, lambda a, b: squared(a, b) < 1)
    u = squared(*pairs)
    return np.ascontiguousarray(((2 * pairs - 1) / np.sqrt(np.sqrt((1 - u) * (1 + u)))).T)


def star_field(
    kappa: float,
    gamma: float,
    kappa_stars: float,
    count: int | None = None,
    masses: Any = 1.0,
    seed: int = 0,
    realization: int = 0,
    *,
    mass_range: Any = None,
    remnants: bool = False,
) -> StarField:
    """Draw random stars around one image of a source that a galaxy lenses strongly. See docs/stars.md.

    Lengths are in Einstein radii of 1 M☉, so use the field with MLz = 1 + z_lens, where z_lens is the
    galaxy's redshift. A source at y = 0 puts the galaxy's image in the middle of the field.

    Parameters
    ----------
    kappa, gamma : float
        The galaxy's convergence κ, stars included, and its shear γ along x₁. They are dimensionless. Both
        1 − κ − γ and 1 − κ + γ must be at least 0.01 from 0.
    kappa_stars : float
        The part of `kappa` that is in stars, dimensionless: above 0, and at most `kappa`.
    count : int, optional
        How many stars to draw, from 1 to 10,000,000. It may be left out only if `masses` is an array.
        `star_count` gives the count for a wanted error.
    masses : float, array_like of shape (count,), "chabrier" or "salpeter", default 1
        In M☉: one mass for all the stars, or one for each. Or the name of a mass function to draw from.
    seed, realization : int, default 0
        Whole numbers from 0. Each pair gives its own stars, which are the same on every machine.
    mass_range : pair of float, optional
        The lightest and the heaviest star of a mass function, in M☉, within 0.01 to 100. The default is
        0.08 and 1.5.
    remnants : bool, default False
        Whether a mass function includes dead stars: the white dwarfs, neutron stars and black holes left by
        stars born above `mass_range`, up to 100 M☉. They are part of `count` and of `kappa_stars`.

    Returns
    -------
    StarField
        A lens with the attributes `positions`, `masses`, `radius` and `lost_echoes`.

    Raises
    ------
    DomainError
        If a number is out of range.
    ParameterError
        If `count` is missing or does not match `masses`, if the mass function is unknown, or if `mass_range`
        or `remnants` is given without a mass function.

    Examples
    --------
    At w = 0 only the galaxy's own F is left, which is 1/√((1 − κ)² − γ²) = √5. At higher w the stars show:

    >>> from wavelens_builder import amplification, star_field
    >>> field = star_field(kappa=0.4, gamma=0.4, kappa_stars=0.1, count=100, masses="chabrier", seed=5)
    >>> abs(amplification(field, [0, 0.1], y=0, theta=0)).round(2)
    array([2.24, 2.21])
    """
    galaxy, stars = _galaxy(kappa, gamma, kappa_stars), population(masses, mass_range, remnants)
    if count is None and not (isinstance(stars, GivenMasses) and stars.values.ndim):
        raise ParameterError("count is missing: star_count gives the count of stars for a wanted error")
    count = whole_number("count", len(masses) if count is None else count, 1, MOST_STARS)
    seed, realization = whole_number("seed", seed, 0), whole_number("realization", realization, 0)
    sizes = stars.draw(seed, (realization, _MASSES), count)
    places = _unit_positions(seed, (realization, _POSITIONS), count) * math.sqrt(math.fsum(sizes) / galaxy[2])
    return field_of(places, sizes, *galaxy, math.sqrt(lost_power(*galaxy, stars.moments()) / count))


def star_count(
    error: float,
    kappa: float,
    gamma: float,
    kappa_stars: float,
    masses: Any = 1.0,
    *,
    mass_range: Any = None,
    remnants: bool = False,
) -> int:
    """Find how many stars a field needs, so that its `lost_echoes` is within an error.

    Parameters
    ----------
    error : float
        The largest `lost_echoes` to accept: the error in F from the stars that are not drawn. It is
        dimensionless, and at least 1e-12.
    kappa, gamma : float
        The galaxy's convergence, stars included, and its shear. They are dimensionless.
    kappa_stars : float
        The part of `kappa` that is in stars, dimensionless.
    masses : float, array_like of shape (n,), "chabrier" or "salpeter", default 1
        In M☉, as for `star_field`. An array is taken as a sample of the stars' masses.
    mass_range : pair of float, optional
        The lightest and the heaviest star of a mass function, in M☉. The default is 0.08 and 1.5.
    remnants : bool, default False
        Whether a mass function includes dead stars, as for `star_field`.

    Returns
    -------
    int
        The `count` to give to `star_field`, which accepts up to 10,000,000. It grows as 1/error².

    Raises
    ------
    DomainError
        If a number is out of range.
    ParameterError
        If the mass function is unknown, or if `mass_range` or `remnants` is given without one.

    Examples
    --------
    Half the error takes four times the stars:

    >>> from wavelens_builder import star_count
    >>> [star_count(error, kappa=0.4, gamma=0.4, kappa_stars=0.1) for error in (0.01, 0.005)]
    [2601, 10401]
    """
    if not 1e-12 <= (error := float(as_number("error", error))) < math.inf:
        raise DomainError(f"error = {error!r} must be finite, and at least 1e-12")
    power = lost_power(
        *_galaxy(kappa, gamma, kappa_stars), population(masses, mass_range, remnants).moments()
    )
    return math.floor(power / error**2 * (1 + 1e-14)) + 1
