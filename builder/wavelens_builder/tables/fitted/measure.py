"""The solver's values at points that no fit has seen, and the errors that a formula or a profile adds."""

import numpy as np

from wavelens_builder.lenses.profiles.error import ProfileError, has_profile, profile_error
from wavelens_builder.lenses.python_file import probes
from wavelens_builder.solvers.contour.solver import TOLERANCE, get_solver
from wavelens_builder.tables.fitted.cells import Problem
from wavelens_builder.tables.fitted.random_points import draw
from wavelens_builder.tables.measuring import FREQUENCIES, random_frequencies, spread_over
from wavelens_grids.interface.arrays import Complexes, Reals

_CONFIGURATIONS = 50


def solve_at_random(problem: Problem, seed: int) -> tuple[Reals, Complexes]:
    """Rows of (w, y, lens parameters...) and F there, in runs of FREQUENCIES that share the rest."""
    rng, points, values = np.random.default_rng(seed), [], []
    for _ in range(_CONFIGURATIONS):
        y, parameters = draw(problem.lens, problem.axes, rng)
        w = random_frequencies(problem.axes[0], rng)
        values.append(
            get_solver(problem.lens, parameters).amplification(
                w, y, min(TOLERANCE, problem.solver_tolerance / 4)
            )
        )
        points.append(np.column_stack([w, np.tile([y, *parameters.values()], (len(w), 1))]))
    return np.concatenate(points), np.concatenate(values)


def of_formula(problem: Problem) -> float:
    """How far the digits that a formula lacks may move F over a table's domain."""
    w, y, *rest = problem.axes
    sets = probes({axis.name: (axis.low, axis.high) for axis in rest})
    solvers = (get_solver(problem.lens, parameters) for parameters in sets)
    return max(it.doubt(np.array([w.low, w.high]), source)[0] for it in solvers for source in (y.low, y.high))


def of_profile(problem: Problem) -> ProfileError | None:
    """How far the sampling and the smoothing move F over a table's domain, if its lens has a profile."""
    if not has_profile(problem.lens):
        return None
    rng, w = np.random.default_rng(0), spread_over(problem.axes[0], np.linspace(0, 1, 2 * FREQUENCIES))
    # Each set of lens parameters costs a solver for each variant of the profile.
    count = _CONFIGURATIONS if len(problem.axes) == 2 else _CONFIGURATIONS // 2
    cases = [(w, *draw(problem.lens, problem.axes, rng)) for _ in range(count)]
    ends = [(w, y, cases[0][2]) for y in (problem.axes[1].low, problem.axes[1].high)]
    return profile_error(problem.lens, cases + ends)


def profile_notes(found: ProfileError, tolerance: float) -> list[str]:
    notes = [f"F moves by up to {found.sampling:.2g} when the profile is thinned and shortened"]
    if found.scatter:
        notes.append(
            f"smoothing moves F by up to {found.smoothing:.2g}, and fresh noise by up to {found.scatter:.2g}"
        )
    if found.total > tolerance:
        coarse = found.total == found.sampling
        remedy = "sample it more finely, or over a wider range of x" if coarse else "give it less noise"
        notes.append(
            f"warning: the profile adds {found.total:.2g} to max_error, above the tolerance of "
            f"{tolerance:g}: {remedy}, or lower the highest w"
        )
    return notes
