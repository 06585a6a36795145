"""The parts of a lens: a profile of mass, and where and how large it is."""

import functools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.surface.parts import closed_forms, rows
from wavelens_grids.kernel.surface.parts.tree_building import tree_numbers

# By rows.
Matrix = tuple[float, float, float, float]
IDENTITY = (1.0, 0.0, 0.0, 1.0)
# A flatter power law would need more terms than keep their digits.
LEAST_AXIS_RATIO = 0.05
SHEET = -1


class Accuracy(NamedTuple):
    """What a call needs of a profile, in the profile's own units of length and of potential.

    An error δ in the profile turns the phase by `phase`·δ. A square of side h adds at most `area`·h² to F.
    A second derivative of 1/`rivalry` matches the sheet's softer eigenvalue, `softest`.
    """

    phase: float
    area: float
    rivalry: float
    # The distance within which the images are taken to lie, and the furthest that the lowest w feels.
    inner: float
    radius: float
    softest: float
    tolerance: float
    # Whether even a place that adds nothing to F must be fitted, as for an image or the origin of time.
    strict: bool


class Fit(NamedTuple):
    """A profile's numbers for the kernel, and three lengths.

    Within `floor` of its centre it is too weak to matter. Where the room is under `rough`, the fit may be
    too coarse to place an image. Every rim and centre lies within `reach`, and so does every place where it
    rivals the sheet. `unlisted` is a singular point that its user did not name. Along a rim, the errors of
    `crowding` times as many cells as usual add in phase.
    """

    numbers: Reals
    floor: float = 0.0
    rough: float = 0.0
    reach: float = 0.0
    unlisted: complex | None = None
    crowding: float = 1.0
    # It holds only if the images lie within this many times `Accuracy.inner`.
    scope: float = math.inf


class Profile(Protocol):
    """Equal profiles share their numbers. One of the kind TAPE also has a `fallback`, which is a profile."""

    kind: ClassVar[int]

    def fit(self, accuracy: Accuracy) -> Fit: ...


@dataclass(frozen=True)
class Point:
    """ln r."""

    kind: ClassVar[int] = rows.POINT

    def fit(self, accuracy: Accuracy) -> Fit:
        return Fit(np.zeros(0))


@dataclass(frozen=True, eq=False)
class Points:
    """Σ m·ln r by a tree, for rows of x₁, x₂ and a positive m."""

    kind: ClassVar[int] = rows.TREE
    masses: Reals

    def fit(self, accuracy: Accuracy) -> Fit:
        numbers = tree_numbers(self.masses, accuracy.tolerance / max(accuracy.phase, 1e-30))
        return Fit(numbers, reach=np.hypot(*self.masses[:, :2].T).max())


@dataclass(frozen=True)
class Taper:
    """asinh(r²), whose convergence is 2/(1 + r⁴)^(3/2)."""

    kind: ClassVar[int] = rows.TAPER

    def fit(self, accuracy: Accuracy) -> Fit:
        return Fit(np.zeros(0), reach=1.0)


@dataclass(frozen=True)
class Sheet:
    """κ|z|²/2 + γ₁(z₁² − z₂²)/2 + γ₂z₁z₂."""

    kind: ClassVar[int] = SHEET
    kappa: float
    gamma1: float = 0.0
    gamma2: float = 0.0

    def fit(self, accuracy: Accuracy) -> Fit:
        raise NotImplementedError("a sheet is added to the Fermat potential's own quadratic")


@functools.lru_cache(64)
def _power_law_numbers(k: float, q: float) -> Reals:
    return closed_forms.power_law_numbers(k, q)


@dataclass(frozen=True)
class PowerLaw:
    """The convergence (2 − k)/2·(q·z₁² + z₂²/q)^(−k/2), for k between 0 and 2."""

    kind: ClassVar[int] = rows.POWER_LAW
    k: float
    q: float = 1.0

    def fit(self, accuracy: Accuracy) -> Fit:
        numbers, p = _power_law_numbers(float(self.k), float(self.q)), 2 - self.k
        if self.q < 1:
            # Its polynomial would be wild where the surface crossed a branch cut.
            return Fit(numbers)
        # The disc inside r turns the phase by turn·r^p, and that must be small too.
        turn = accuracy.phase / p + 1e-300
        ln_floor = min(
            math.log(accuracy.tolerance / (turn * accuracy.area)) / (p + 2), math.log(0.3 / turn) / p
        )
        return Fit(numbers, math.exp(min(ln_floor, 0)))


@dataclass(frozen=True)
class Cored:
    """The convergence 1/(2·√(q²(z₁² + core²) + z₂²))."""

    kind: ClassVar[int] = rows.CORED
    q: float
    core: float

    def fit(self, accuracy: Accuracy) -> Fit:
        return Fit(closed_forms.cored_numbers(self.q, self.core))


def product(a: Matrix, b: Matrix) -> Matrix:
    return (
        a[0] * b[0] + a[1] * b[2],
        a[0] * b[1] + a[1] * b[3],
        a[2] * b[0] + a[3] * b[2],
        a[2] * b[1] + a[3] * b[3],
    )


def axes(angle: float = 0.0, first: float = 1.0, second: float = 1.0) -> Matrix:
    """From x to coordinates along and across the direction `angle`, each times its factor."""
    cos, sin = math.cos(angle), math.sin(angle)
    return first * cos, first * sin, -second * sin, second * cos


class Part(NamedTuple):
    """Its potential is strength·profile(matrix·(x − centre)). A point of the plane is a complex number."""

    profile: Profile
    strength: float = 1.0
    centre: complex = 0j
    matrix: Matrix = IDENTITY

    def placed(self, strength: float, centre: complex, matrix: Matrix) -> "Part":
        """The part whose potential is strength·ψ(matrix·(x − centre))."""
        (a, b, c, d), own = matrix, self.centre
        back = complex(d * own.real - b * own.imag, a * own.imag - c * own.real) / (a * d - b * c)
        return Part(self.profile, self.strength * strength, centre + back, product(self.matrix, matrix))

    def in_unit(self, unit: float) -> "Part":
        """The same part, with its lengths divided by a unit."""
        return self if unit == 1 else self.placed(unit**-2, 0j, axes(0, unit, unit))

    def stretches(self) -> tuple[float, float]:
        """The least and the most that its matrix lengthens a step."""
        a, b, c, d = self.matrix
        plus, minus = math.hypot(a + d, b - c) / 2, math.hypot(a - d, b + c) / 2
        return abs(plus - minus), plus + minus


def einstein_radius(part: Part) -> float:
    """Roughly, for a profile of this module. A sheet has none, and many masses have that of the heaviest."""
    profile, strength, stretch = part.profile, abs(part.strength), part.stretches()[1]
    if isinstance(profile, Point | Points):
        return math.sqrt(strength * (profile.masses[:, 2].max() if isinstance(profile, Points) else 1))
    if isinstance(profile, Cored):
        return math.sqrt(strength * max(strength * stretch**2, profile.core))
    if isinstance(profile, PowerLaw) and strength:
        return math.exp(min(max(math.log(strength * stretch**2) / profile.k, -200), 200)) / stretch
    return 0.0


def count_centres(parts: Iterable[Part]) -> int:
    """Each mass of a tree is one."""
    return sum(len(part.profile.masses) if isinstance(part.profile, Points) else 1 for part in parts)


def centres(parts: Iterable[Part]) -> list[complex]:
    """Each different one, in x."""
    found = []
    for part in parts:
        if isinstance(part.profile, Points):
            (a, b, c, d), (u, v, _) = part.matrix, part.profile.masses.T
            found += (part.centre + (d * u - b * v + 1j * (a * v - c * u)) / (a * d - b * c)).tolist()
        else:
            found.append(part.centre)
    return list(dict.fromkeys(found))


def power_law_in_sheet(k: float, axis_ratio: float, angle: float, gamma: float, kappa: float) -> list[Part]:
    """The lens `epl`."""
    return [Part(PowerLaw(k, axis_ratio), matrix=axes(angle)), Part(Sheet(kappa, gamma))]
