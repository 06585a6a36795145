"""A user's ψ(x₁, x₂) at fixed parameters: its values, its point masses and its sheet."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from wavelens_builder.solvers.surface import series
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.errors import SpecError
from wavelens_grids.sums.parts import Sheet

# Off the axes, where many formulas are 0/0.
_DIRECTIONS = np.exp(2j * np.pi * (np.arange(8) + 0.3) / 8)
_SHEETS = np.column_stack([np.ones(8), (_DIRECTIONS**2).real, (_DIRECTIONS**2).imag]) / 2
_TO_SHEET = np.linalg.pinv(_SHEETS)
# These steps add to a centre with no rounding.
_CROSS = np.outer(2.0 ** np.array([-28, -32, -36, -40]), [1 + 0.5j, -0.5 + 1j, -1 - 0.5j, 0.5 - 1j])


def _fault(owner: str, problem: str) -> SpecError:
    return SpecError(f"the potential of {owner} {problem}")


def _one_by_one(function: Callable[[Any, Any], Any], x1: Reals, x2: Reals, fault: SpecError) -> Any:
    """For a formula written with `math` or `if`."""
    values = np.full(x1.size, np.nan, complex)
    for i, point in enumerate(zip(x1.ravel().tolist(), x2.ravel().tolist(), strict=True)):
        try:
            values[i] = complex(function(*point))
        except SpecError:
            raise
        except (ArithmeticError, ValueError):
            continue
        except Exception as error:
            raise fault from error
    return values


def real_values(function: Callable[[Any, Any], Any], x1: Reals, x2: Reals, owner: str) -> Reals:
    """For two arrays of one shape. It is NaN where the formula gives no real number."""
    with np.errstate(all="ignore"):
        try:
            # A formula may write into its arguments.
            values = np.broadcast_to(function(x1.flatten(), x2.flatten()), x1.size)
        except Exception as error:
            values = _one_by_one(
                function, x1, x2, _fault(owner, f"fails with {type(error).__name__}: {error}")
            )
    if values.dtype.kind == "c":
        values = np.where(np.abs(values.imag) <= 1e-9 * (np.abs(values.real) + 1), values.real, np.nan)
    elif values.dtype.kind not in "fiu":
        raise _fault(owner, f"returns {values.flat[0]!r:.40}, which is not a number")
    return values.astype(float, copy=False).reshape(x1.shape)


class PlaneFormula:
    """`owner` names the lens in a message. A point of the plane is a complex number."""

    def __init__(self, function: Callable[[Any, Any], Any], centres: Sequence[complex], owner: str) -> None:
        self._function, self.centres, self._owner = function, centres, owner
        self.sheet = self._far_sheet()
        self.masses = [(centre, mass) for centre in centres if (mass := self._mass_at(centre))]

    def fault(self, problem: str) -> SpecError:
        return _fault(self._owner, problem)

    def __call__(self, x1: Reals, x2: Reals) -> Reals:
        return real_values(self._function, x1, x2, self._owner)

    def _far_sheet(self) -> Sheet:
        """The part that grows as x². A formula may overflow far out, so nearer circles are tried too."""
        for powers in ((60, 80, 100), (20, 30, 40), (12, 17, 22)):
            radii = 2.0 ** np.array(powers)[:, None]
            z = radii * _DIRECTIONS
            if np.isfinite(values := self(z.real, z.imag) / radii**2).all():
                break
        else:
            raise self.fault("is not a finite real number far from the lens, as at |x| = 4e6")
        found = series.limit(values)
        sheet = _TO_SHEET @ found
        if (
            np.abs(values[2]).max() > 1.5 * np.abs(values[1]).max() + 1e-9
            or np.ptp(found - _SHEETS @ sheet) > 1e-4
        ):
            raise self.fault("must grow more slowly than x², but for a uniform convergence and shear")
        return Sheet(*sheet.tolist())

    def _mass_at(self, centre: complex) -> float:
        """m, if the formula goes as m·ln r there."""
        z = centre + _CROSS
        with np.errstate(invalid="ignore"):
            return series.point_mass(np.diff(self(z.real, z.imag).mean(axis=1)) / -math.log(16))

    def rest(self, x1: Reals, x2: Reals) -> tuple[Reals, Reals]:
        """Without its sheet and point masses; and the size of what was cancelled, for each first index."""
        values, sheet = self(x1, x2), self.sheet
        sizes = np.abs(values).reshape(len(values), -1).max(axis=1)
        if sheet != Sheet(0.0):
            first, second = (sheet.kappa + sheet.gamma1) / 2, (sheet.kappa - sheet.gamma1) / 2
            own = (first * x1 + sheet.gamma2 * x2) * x1 + second * x2 * x2
            values, sizes = values - own, sizes + np.abs(own[:, 0, 0]) + np.abs(own[:, -1, -1])
        for centre, mass in self.masses:
            own = mass / 2 * np.log((x1 - centre.real) ** 2 + (x2 - centre.imag) ** 2)
            values, sizes = values - own, sizes + np.abs(own[:, 0, 0])
        return values, sizes
