"""The build of a fitted table: fit, measure at fresh points, and refine where those show a miss."""

import collections
import dataclasses
import time
from typing import Any

import numpy as np

from wavelens_builder.errors import BuildError
from wavelens_builder.tables import measure
from wavelens_builder.tables.checkpoint import Checkpoint
from wavelens_builder.tables.cluster import Batch, Cluster
from wavelens_builder.tables.fitted.assembly import assemble
from wavelens_builder.tables.fitted.refinement import Refinement
from wavelens_builder.tables.fitted.tiles import Task, fit_tile
from wavelens_builder.tables.plan import BuildPlan, solver_digest
from wavelens_builder.tables.progress import Progress
from wavelens_grids.format.layout import oldest_format
from wavelens_grids.format.manifest import Manifest
from wavelens_grids.interface.arrays import Array
from wavelens_grids.tables.table import Table

_CHECK_POINTS = 1000
_ROUNDS = 5


def _fit(
    refinement: Refinement, tasks: list[Task], cluster: Cluster, checkpoint: Checkpoint, progress: Progress
) -> None:
    batch = Batch(cluster, refinement.problem, fit_tile)

    def start(tasks: list[Task]) -> None:
        waiting = collections.deque(tasks)
        while waiting:
            task = waiting.popleft()
            if saved := checkpoint.load(task):
                progress.reused += 1
                waiting += refinement.accept(task, saved)
            else:
                # High frequencies refine the deepest, so they start first.
                batch.add(task, priority=round(np.log(task.bands[-1][1])))

    start(tasks)
    if progress.reused:
        progress.say(f"reusing {progress.reused} finished tasks")
    for task, outcome in batch.results(progress.idle):
        checkpoint.save(task, outcome)
        start(refinement.accept(task, outcome))
        progress.fitted(len(refinement.leaves), refinement.open_cells)


def _settle(
    plan: BuildPlan, refinement: Refinement, cluster: Cluster, checkpoint: Checkpoint, progress: Progress
) -> tuple[Manifest, dict[str, Array]]:
    """The table's arrays, and a manifest with its measured error and the fit's bound."""
    spec, problem, tasks, solved = plan.spec, plan.problem, refinement.first_tasks, dict[int, Any]()
    for _ in range(_ROUNDS):
        _fit(refinement, tasks, cluster, checkpoint, progress)
        progress.say("measuring the error at fresh points")
        batch = Batch(cluster, problem, measure.solve_at_random)
        # More cells have more places to hide a miss. Each round adds as many points again.
        for i in range(4 + len(refinement.leaves) // 50):
            batch.add(int(plan.fingerprint[:8], 16) + len(solved) + i)
        solved |= batch.results(progress.idle)
        points, values = (np.concatenate([solved[seed][part] for seed in sorted(solved)]) for part in (0, 1))
        kept = np.random.default_rng(0).choice(len(points), _CHECK_POINTS, replace=False)
        arrays = {
            **assemble(problem, refinement.root),
            "check_points": points[kept],
            "check_values": values[kept],
        }
        draft = Manifest(
            spec.name, problem.lens.name, spec.description, problem.axes, 0.0, {}, spec.to_json(), {}
        )
        table = Table(draft, arrays)
        measured = measure.summarise(table, points, values)
        measured["max_in_fit_checks"] = max(leaf.error for leaf in refinement.leaves)
        if (bound := refinement.bound(measured["max_in_fit_checks"], measured["max"])) <= spec.tolerance:
            draft = dataclasses.replace(draft, max_error=bound, measured_error=measured)
            return dataclasses.replace(draft, format_version=oldest_format(arrays)), arrays
        progress.say(f"refining further, since max_error would be {bound:.2g}")
        tasks = refinement.reopen(points[~(measure.errors(table, points, values) <= problem.aim)])
    raise BuildError(
        f"table {spec.name!r} is off by {measured['max']:.2g} at {measured['max_at']}, too close to its "
        f"tolerance of {spec.tolerance:g}. Nothing was published. Narrow the domain to leave this out"
    )


def measured(
    plan: BuildPlan, cluster: Cluster, checkpoint: Checkpoint, progress: Progress, stamp: dict[str, Any]
) -> Table:
    problem, refinement = plan.problem, Refinement(plan.problem)
    # Compile once here: workers on this machine then load the solver from numba's cache.
    problem.solver(np.reshape(problem.box[2:], (-1, 2))[:, 1]).amplification(np.ones(1), 1.0)
    manifest, arrays = _settle(plan, refinement, cluster, checkpoint, progress)
    bound, found, description = manifest.max_error, manifest.measured_error, manifest.description
    if (digits := measure.of_formula(problem)) > bound / 10:
        progress.say(f"warning: the lens's formula loses digits, which adds {digits:.2g} to max_error")
    bound += digits
    if doubt := plan.profile_error:
        found |= {f"profile_{name}": value for name, value in dataclasses.asdict(doubt).items()}
        found["fit_bound"], bound = bound, bound + doubt.total
    if plan.profile and plan.profile.scale:
        description = ". ".join(filter(None, [description.rstrip("."), str(plan.profile.scale)]))
    provenance = {**stamp, **_provenance(plan, refinement, progress)}
    return Table(
        dataclasses.replace(manifest, description=description, max_error=bound, provenance=provenance), arrays
    )


def _provenance(plan: BuildPlan, refinement: Refinement, progress: Progress) -> dict[str, Any]:
    profile = plan.profile
    return {
        **({"physical": dataclasses.asdict(profile.scale)} if profile and profile.scale else {}),
        **({"profile_noise": profile.model.scatter} if profile else {}),
        "method": "contour",
        "shipped_lens": plan.shipped_lens,
        "solver": solver_digest(),
        "cells": len(refinement.leaves),
        "tasks_computed": progress.computed,
        "tasks_reused": progress.reused,
        "seconds": round(time.monotonic() - progress.started, 1),
    }
