"""The build of a fitted table: fit, measure at fresh points, and refine where those show a miss."""

import collections
import dataclasses
from typing import Any

import numpy as np

from wavelens_builder.errors import BuildError
from wavelens_builder.tables import measuring
from wavelens_builder.tables.cluster import Batch
from wavelens_builder.tables.fingerprint import code_digest
from wavelens_builder.tables.fitted import measure, saved_tasks
from wavelens_builder.tables.fitted.assembly import assemble
from wavelens_builder.tables.fitted.refinement import Refinement
from wavelens_builder.tables.fitted.tiles import Task, fit_tile
from wavelens_builder.tables.plan import Job
from wavelens_grids.format.layout import oldest_format
from wavelens_grids.format.manifest import Manifest
from wavelens_grids.interface.arrays import Array
from wavelens_grids.reading.spec import Spec
from wavelens_grids.tables.table import Table

_ROUNDS = 5
# Where the code of every fitted table starts, and the part of it that only a profile runs.
ROOTS = (
    ("wavelens_builder.tables.fitted.plan", "FittedPlan"),
    ("wavelens_grids.tables.fitted", "FittedTable"),
)
_PROFILES = "wavelens_builder.lenses.profiles"


def solver_digest() -> str:
    """Changes with any code that decides the numbers of every fitted table."""
    return code_digest(*ROOTS, skip=(_PROFILES,))


def _fit(refinement: Refinement, tasks: list[Task], job: Job) -> None:
    batch, progress = Batch(job.cluster, refinement.problem, fit_tile, solver_digest), job.progress

    def start(tasks: list[Task]) -> None:
        waiting = collections.deque(tasks)
        while waiting:
            task = waiting.popleft()
            if saved := saved_tasks.load(job.checkpoint, task):
                progress.reused += 1
                waiting += refinement.accept(task, saved)
            else:
                # High frequencies refine the deepest, so they start first.
                batch.add(task, priority=round(np.log(task.bands[-1][1])))

    start(tasks)
    if progress.reused:
        progress.say(f"reusing {progress.reused} finished tasks")
    for task, outcome in batch.results(progress.idle):
        saved_tasks.save(job.checkpoint, task, outcome)
        start(refinement.accept(task, outcome))
        progress.fitted(len(refinement.leaves), refinement.open_cells)


def fit_and_measure(
    spec: Spec, refinement: Refinement, seed: int, job: Job
) -> tuple[Manifest, dict[str, Array]]:
    """The table's arrays, and a manifest with its measured error and the fit's bound."""
    problem, tasks, progress, solved = (
        refinement.problem,
        refinement.first_tasks,
        job.progress,
        dict[int, Any](),
    )
    for _ in range(_ROUNDS):
        _fit(refinement, tasks, job)
        progress.say("measuring the error at fresh points")
        batch = Batch(job.cluster, problem, measure.solve_at_random, solver_digest)
        # More cells have more places to hide a miss. Each round adds as many points again.
        for i in range(4 + len(refinement.leaves) // 50):
            batch.add(seed + len(solved) + i)
        solved |= batch.results(progress.idle)
        points, values = (np.concatenate([solved[seed][part] for seed in sorted(solved)]) for part in (0, 1))
        checks = measuring.check_arrays(points, values, np.random.default_rng(0))
        arrays = {**assemble(problem, refinement.root), **checks}
        draft = Manifest(
            spec.name, problem.lens.name, spec.description, problem.axes, 0.0, {}, spec.to_json(), {}
        )
        table = Table(draft, arrays)
        measured = measuring.summarise(table, points, values)
        measured["max_in_fit_checks"] = max(leaf.error for leaf in refinement.leaves)
        if (bound := refinement.bound(measured["max_in_fit_checks"], measured["max"])) <= spec.tolerance:
            draft = dataclasses.replace(draft, max_error=bound, measured_error=measured)
            return dataclasses.replace(draft, format_version=oldest_format(arrays)), arrays
        progress.say(f"refining further, since max_error would be {bound:.2g}")
        tasks = refinement.reopen(points[~(measuring.errors(table, points, values) <= problem.aim)])
    raise BuildError(
        f"table {spec.name!r} is off by {measured['max']:.2g} at {measured['max_at']}, too close to its "
        f"tolerance of {spec.tolerance:g}. Nothing was published. Narrow the domain to leave this out"
    )
