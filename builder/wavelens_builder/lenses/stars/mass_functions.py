"""How common each mass of star is, and what is left of the stars that have died. Masses are in M☉."""

import math
import reprlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from wavelens_builder.lenses.stars.random_stream import kept_pairs
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.checks import as_reals
from wavelens_grids.interface.errors import DomainError, ParameterError, suggest

# From the lightest star that burns hydrogen to the heaviest that still shines in an old galaxy.
USUAL_RANGE = (0.08, 1.5)
# The mass functions are not known beyond these. Remnants are of stars born with up to the second.
WIDEST_RANGE = (0.01, 100.0)


def _salpeter(m: Reals) -> Reals:
    return m**-2.35


def _chabrier(m: Reals) -> Reals:
    """For single stars, from Chabrier (2003)."""
    return np.exp(-0.5 * (np.log10(np.minimum(m, 1) / 0.079) / 0.69) ** 2) / m * np.maximum(m, 1) ** -1.3


# Stars for each unit of mass at birth, up to a factor.
_DENSITIES = {"chabrier": _chabrier, "salpeter": _salpeter}


@dataclass(frozen=True)
class MassFunction:
    """Stars born between `low` and `high` shine. With `remnants`, heavier ones were born too."""

    name: str
    low: float
    high: float
    remnants: bool

    @property
    def _heaviest(self) -> float:
        return WIDEST_RANGE[1] if self.remnants else self.high

    def _today(self, born: Reals) -> Reals:
        """A white dwarf, a neutron star or a black hole, by Renzini and Ciotti (1993)."""
        left = np.where(born < 8.5, 0.077 * born + 0.48, np.where(born < 40, 1.4, 0.5 * born))
        return np.where(born > self.high, np.minimum(left, born), born)

    def _born(self, share: Reals) -> Reals:
        """Masses whose density goes as 1/m², from uniform numbers."""
        return (1 / (1 / self.low - share * (1 / self.low - 1 / self._heaviest))).clip(
            self.low, self._heaviest
        )

    def draw(self, seed: int, key: tuple[int, ...], count: int) -> Reals:
        density, grid = _DENSITIES[self.name], np.geomspace(self.low, self._heaviest, 2000)
        ceiling = 1.001 * (density(grid) * grid**2).max()

        def keep(share: Reals, luck: Reals) -> Any:
            born = self._born(share)
            return luck * ceiling < density(born) * born**2

        return self._today(self._born(kept_pairs(seed, key, count, keep)[0]))

    def moments(self) -> tuple[float, float]:
        """The mean mass, and the mean of its square."""
        edges = np.geomspace(self.low, self._heaviest, 100_001)
        born = np.sqrt(edges[1:] * edges[:-1])
        weights, today = _DENSITIES[self.name](born) * born, self._today(born)
        return np.average(today, weights=weights), np.average(today**2, weights=weights)


@dataclass(frozen=True, eq=False)
class GivenMasses:
    """One for all, or one for each star."""

    values: Reals

    def draw(self, seed: int, key: tuple[int, ...], count: int) -> Reals:
        if self.values.shape not in ((), (count,)):
            raise ParameterError(
                f"masses holds {len(self.values)} values, but count is {count}: give one mass for each "
                "star, or one number for all"
            )
        return np.broadcast_to(self.values, count).copy()

    def moments(self) -> tuple[float, float]:
        return self.values.mean(), (self.values**2).mean()


def _mass_function(name: str, mass_range: Any, remnants: bool) -> MassFunction:
    if (key := name.strip().lower()) not in _DENSITIES:
        raise ParameterError(f"there is no mass function {name[:100]!r}. {suggest(name, _DENSITIES)}")
    ends = as_reals("mass_range", USUAL_RANGE if mass_range is None else mass_range, "solMass")
    if ends.shape != (2,) or not WIDEST_RANGE[0] <= ends[0] < ends[1] <= WIDEST_RANGE[1]:
        raise DomainError(
            f"mass_range = {reprlib.repr(mass_range)} must be a lower and a higher mass, from "
            f"{WIDEST_RANGE[0]:g} to {WIDEST_RANGE[1]:g} solar masses"
        )
    return MassFunction(key, float(ends[0]), float(ends[1]), remnants)


def population(masses: Any, mass_range: Any, remnants: Any) -> MassFunction | GivenMasses:
    """From the arguments of `star_field`, which it checks."""
    if not isinstance(remnants, bool | np.bool_):
        raise ParameterError(f"remnants must be true or false, not {reprlib.repr(remnants)}")
    if isinstance(masses, str):
        return _mass_function(masses, mass_range, bool(remnants))
    if remnants or mass_range is not None:
        raise ParameterError(
            f"{'remnants' if remnants else 'mass_range'} is an option of a mass function, and masses "
            'is not "chabrier" or "salpeter"'
        )
    if np.ma.is_masked(masses):
        raise ParameterError("masses has masked entries: leave those out")
    values = as_reals("masses", masses, "solMass")
    if values.ndim > 1 or not values.size:
        raise ParameterError(f"masses must be one number or a flat list of them, not {reprlib.repr(masses)}")
    for value in values[~((values > 0) & (values < math.inf))].ravel()[:1]:
        raise DomainError(f"masses holds {float(value)!r}: each must be finite and above 0")
    return GivenMasses(values)
