"""How far a polynomial that was fitted at real points may be lifted off them.

Cauchy's theorem holds exactly for a polynomial, whatever it was fitted to. So the only errors are its misfit
at real points, and its mismatch with its neighbours at complex ones. A series cut before term n misfits by
its tail. Off the real axis, the mismatch is that tail times ρⁿ, where ρ is the Bernstein ellipse through the
point.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from wavelens_grids.interface.arrays import Array, Reals
from wavelens_grids.kernel.surface.points import Settings
from wavelens_grids.sums.parts import Accuracy

# The surface is lifted by at most this share of the room.
CLOSENESS = Settings().closeness


def sampling(count: int) -> tuple[Reals, Reals]:
    """Chebyshev points, and the matrix that takes a row of values there to its series."""
    nodes = chebyshev.chebpts1(count)
    # Inverting it would cost a digit.
    matrix = np.cos(np.outer(np.pi * (count - 0.5 - np.arange(count)) / count, np.arange(count))) * 2 / count
    matrix[:, 0] /= 2
    return nodes, matrix


def to_powers(count: int) -> Reals:
    """Row n holds Tₙ by powers."""
    return np.array([np.pad(chebyshev.cheb2poly([0] * n + [1]), (0, count - 1 - n)) for n in range(count)])


class Lifts(NamedTuple):
    """The lifts that are tried, in half-widths of a series; and ρⁿ for each, at the edge of its piece."""

    sizes: Reals
    growth: Reals

    @classmethod
    def of(cls, sizes: Reals, edge: float, terms: int) -> "Lifts":
        z = edge + 1j * sizes
        return cls(sizes, np.abs(z + np.sqrt(z - 1) * np.sqrt(z + 1))[:, None] ** np.arange(1, terms + 1))


class Choice(NamedTuple):
    """For each piece: its terms; its lift, which is 0 if it must be split; and whether it is rough."""

    terms: Array
    lift: Reals
    rough: Array


def choose(
    tails: Reals,
    noise: Reals,
    lifts: Lifts,
    width: Reals,
    area: Reals,
    final: Array,
    far: Array,
    accuracy: Accuracy,
) -> Choice:
    """Take the greatest lift that keeps each piece's error in F within the tolerance.

    Column n − 1 of `tails` is what n terms leave out. `width` is a series' half-width as a length, and `area`
    is that of the piece and of all like it. A `final` piece is not split, however it fits. A `far` one holds
    no image.
    """
    # A small piece adds little to F, even with a wrong phase.
    small = accuracy.tolerance / (accuracy.phase * accuracy.area * area + 1e-300)
    exact = accuracy.tolerance / (accuracy.phase + 1e-300)
    # Terms that have stopped falling are the formula's own rounding, which no split would lessen.
    level = (tails[:, -1] > tails[:, -5] / 3) & (tails[:, -1] < 4 * exact)
    noise = np.maximum(noise, np.where(level, 2 * tails[:, -1], 0))
    exact = np.maximum(exact, noise)
    exact[far] = np.inf
    real = exact if accuracy.strict else np.maximum(exact, small)
    damped = (
        accuracy.tolerance
        * min(accuracy.softest, 1)
        / (accuracy.rivalry + 1e-300)
        * np.outer(width, lifts.sizes) ** 2
    )
    allowed = np.maximum(damped, np.maximum(small, 30 * noise)[:, None])
    errors = np.where(tails <= real[:, None], tails, np.inf)[:, None] * lifts.growth
    good, each = errors.min(axis=2) <= allowed, np.arange(len(tails))
    best = len(lifts.sizes) - 1 - good[:, ::-1].argmax(axis=1)
    # Where there is a margin, fewer terms are quicker; but a piece that can be exact is made so.
    errors, allowed = errors[each, best], allowed[each, best]
    enough = (errors <= np.maximum(allowed / 30, errors.min(axis=1))[:, None]) & (tails <= exact[:, None] / 3)
    if accuracy.strict:
        # It is never lifted, but it must give second derivatives.
        enough, errors = tails <= np.maximum(noise / 10, 1.5 * tails[:, -1])[:, None], tails
    terms = 1 + np.where(enough.any(axis=1), enough.argmax(axis=1), errors.argmin(axis=1))
    fits = good.any(axis=1)
    terms, lift = np.where(fits, terms, 2), np.where(fits, lifts.sizes[best], lifts.sizes[0] * final)
    return Choice(terms, lift, ~(tails[each, terms - 1] <= exact))


def limit(values: Reals) -> Reals:
    """Of three rows that come near it geometrically, by Aitken's rule. It is 0 where they only fade."""
    first, second = values[1] - values[0], values[2] - values[1]
    with np.errstate(all="ignore"):
        ratio = second / first
        found = values[2] + np.where((ratio > 0) & (ratio < 0.9), second * ratio / (1 - ratio), 0)
    return np.where(np.abs(found) > np.maximum(1e-9, 0.01 * np.abs(values[2])), found, 0.0)


def point_mass(masses: Reals) -> float:
    """From the mass within three ever smaller circles. It is 0 unless they settle."""
    first, second = np.abs(np.diff(masses))
    return float(limit(masses)) if second <= max(0.9 * first, 1e-9 * abs(masses[2])) else 0.0


def rounded_up(accuracy: Accuracy) -> Accuracy:
    """Calls with like needs then share a fit."""
    sizes = (4.0 ** math.ceil(math.log(max(size, 1e-100), 4)) for size in accuracy[:5])
    softest = 4.0 ** math.floor(math.log(min(accuracy.softest, 1), 4) + 0.5)
    return Accuracy._make((*sizes, softest, *accuracy[6:]))
