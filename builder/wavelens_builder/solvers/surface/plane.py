"""A user's ψ(x₁, x₂) as parts: its point masses, its sheet, and the rest by its own steps or by a fit."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import numpy as np

from wavelens_builder.solvers.curves.formula import plain
from wavelens_builder.solvers.own_unit import named
from wavelens_builder.solvers.surface.patches import Patches
from wavelens_builder.solvers.surface.plane_formula import PlaneFormula, real_values
from wavelens_builder.solvers.surface.tracing import Recording, Value, trace
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.surface.parts import rows, tape
from wavelens_grids.sums.parts import Accuracy, Fit, Part, Point, Profile, Sheet

_PROBES = np.geomspace(0.03, 30, 16) * np.exp(2.4j * np.arange(16) + 0.3j)
# Closer in, the rounding of a formula could pass for a lens.
_RADII = 2.0 ** np.arange(-18, 31)
_X1, _X2 = _PROBES.real.copy(), _PROBES.imag.copy()


class Traced:
    """Its steps run at complex points. `fallback` takes its place if a surface fails, or two disagree."""

    kind: ClassVar[int] = rows.TAPE

    def __init__(self, recording: Recording, result: Value, formula: PlaneFormula) -> None:
        x1, x2, sheet = recording.x1, recording.x2, formula.sheet
        if sheet != Sheet(0.0):
            own = x1.sum(sheet.kappa + sheet.gamma1, x2, 2 * sheet.gamma2).times(x1)
            result = result.sum(1, own.sum(1, x2.times(x2), sheet.kappa - sheet.gamma1), -0.5)
        for centre, mass in formula.masses:
            result = result - mass / 2 * np.log((x1 - centre.real) ** 2 + (x2 - centre.imag) ** 2)
        reach = max((abs(complex(*row[:2])) + row[5] ** 0.5 for row in recording.centres.values()), default=0)
        self._fit, self.fallback = Fit(recording.numbers(result), reach=reach), Patches(formula)

    def fit(self, accuracy: Accuracy) -> Fit:
        return self._fit


class Potential:
    """A user's ψ(x₁, x₂) and the centres that they named, with lengths divided by a unit."""

    def __init__(
        self, function: Callable[..., Any], centres: Sequence[complex], name: str, unit: float
    ) -> None:
        self._function, self._unit, self.owner = function, unit, f"lens {named(name, unit)!r}"
        self.centres = [centre / unit for centre in centres]

    def __call__(self, x1: Any, x2: Any) -> Any:
        if self._unit == 1:
            return plain("potential", self._function(x1, x2))
        return plain("potential", self._function(x1 * self._unit, x2 * self._unit)) * self._unit**-2

    @functools.cached_property
    def mean_convergence(self) -> tuple[Reals, Reals]:
        """Radii about the first centre that double, and roughly the mean convergence inside each."""
        z = [*self.centres, 0j][0] + np.outer([0.6 + 0.8j, -0.6 - 0.8j], _RADII)
        with np.errstate(all="ignore"):
            psi = real_values(self, z.real, z.imag, self.owner).mean(axis=0)
            rise = np.diff(psi)
            rise[np.abs(rise) < 1e-12 * np.abs(psi[1:])] = np.nan
        return _RADII[:-1], rise / (1.5 * _RADII[:-1] ** 2)


def plane_parts(function: Potential) -> list[Part]:
    traced, centres = trace(function), list(function.centres)
    for x1, x2, *_, core in traced[0].centres.values() if traced else ():
        if not core and all(abs(complex(x1, x2) - known) > 1e-11 for known in centres):
            centres.append(complex(x1, x2))
    formula = PlaneFormula(function, centres, function.owner)
    rest: Profile = Patches(formula)
    if traced:
        # A formula can ask what it was given, and a step can lose digits that NumPy's own keeps.
        wanted, found = formula(_X1, _X2), tape.real_values(traced[0].numbers(traced[1]), _X1, _X2)
        if (np.abs(found - wanted) <= 1e-13 * (np.abs(wanted) + 10)).all():
            rest = Traced(*traced, formula)
    return [
        Part(rest),
        Part(formula.sheet),
        *(Part(Point(), mass, centre) for centre, mass in formula.masses),
    ]
