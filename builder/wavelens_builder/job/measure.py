"""The error of a finished table, at points that no fit has seen."""

from typing import Any

import numpy as np

from wavelens_builder.checking.sampling import draw, spread_over
from wavelens_builder.contour.solver import get_solver
from wavelens_builder.fitting.cells import Problem
from wavelens_builder.lenses.profile import Profile
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.tables.table import Table
from wavelens_grids.tables.verify import describe_point, error

FREQUENCIES = 48
_CONFIGURATIONS = 50


def solve_at_random(problem: Problem, seed: int) -> tuple[Reals, Complexes]:
    """Rows of (w, y, lens parameters...) and F there, in runs of FREQUENCIES that share the rest."""
    rng, points, values = np.random.default_rng(seed), [], []
    for _ in range(_CONFIGURATIONS):
        y, parameters = draw(problem.lens, problem.axes, rng)
        w = spread_over(problem.axes[0], np.sort(rng.uniform(-0.02, 1.02, FREQUENCIES)))
        values.append(get_solver(problem.lens, parameters).amplification(w, y))
        points.append(np.column_stack([w, np.tile([y, *parameters.values()], (len(w), 1))]))
    return np.concatenate(points), np.concatenate(values)


def summarise(table: Table, points: Reals, values: Complexes) -> dict[str, Any]:
    runs = points.reshape(-1, FREQUENCIES, points.shape[1])
    found = [
        table.amplification(run[:, 0], **dict(zip(table.parameters, run[0, 1:], strict=True))) for run in runs
    ]
    errors = error(np.concatenate(found), values)
    return {
        "points": len(errors),
        "median": float(np.median(errors)),
        "max": float(errors.max()),
        "max_at": describe_point(table, points[errors.argmax()]),
    }


def sampling_error(problem: Problem, profile: Profile) -> float:
    """How far F moves when a profile is thinned and shortened: an upper estimate of its own error."""
    points, values = solve_at_random(problem, 0)
    coarse = get_solver(profile.coarser().lens(problem.lens.name), {})
    found = [coarse.amplification(run[:, 0].copy(), run[0, 1]) for run in points.reshape(-1, FREQUENCIES, 2)]
    return float(error(np.concatenate(found), values).max())
