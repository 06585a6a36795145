"""A user's ψ(x₁, x₂) as parts: its point masses, its sheet, and the rest by its own steps or by a fit."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import numpy as np

from wavelens_builder.solvers.surface.patches import Patches
from wavelens_builder.solvers.surface.plane_formula import PlaneFormula
from wavelens_builder.solvers.surface.tracing import Recording, Value, trace
from wavelens_grids.kernel.surface.parts import rows, tape
from wavelens_grids.sums.parts import Accuracy, Fit, Part, Point, Profile, Sheet

_PROBES = np.geomspace(0.03, 30, 16) * np.exp(2.4j * np.arange(16) + 0.3j)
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


def plane_parts(function: Callable[[Any, Any], Any], listed: Sequence[complex], owner: str) -> list[Part]:
    """`listed` are the centres that its user named, and `owner` names the lens in a message."""
    traced, centres = trace(function), list(listed)
    for x1, x2, *_, core in traced[0].centres.values() if traced else ():
        if not core and all(abs(complex(x1, x2) - known) > 1e-11 for known in centres):
            centres.append(complex(x1, x2))
    formula = PlaneFormula(function, centres, owner)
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
