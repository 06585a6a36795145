"""One build: fit, measure, publish."""

import collections
import dataclasses
import datetime
import hashlib
import importlib.metadata
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

from wavelens_builder.errors import BuildError
from wavelens_builder.fitting.assembly import assemble
from wavelens_builder.fitting.refinement import SAFETY, Refinement
from wavelens_builder.fitting.tiles import Task, fit_tile
from wavelens_builder.job import embedded, measure
from wavelens_builder.job.checkpoint import Checkpoint
from wavelens_builder.job.cluster import Batch, Cluster
from wavelens_builder.job.embedded import EmbeddedOrder
from wavelens_builder.job.order import Order, prepare, solver_digest
from wavelens_builder.job.progress import Progress, duration
from wavelens_builder.lenses.base import Lens
from wavelens_grids.format.layout import EMBEDDED
from wavelens_grids.format.manifest import Manifest
from wavelens_grids.interface.errors import DamagedTableError
from wavelens_grids.reading.spec import Spec
from wavelens_grids.store import Store
from wavelens_grids.store.folder import Folder
from wavelens_grids.tables.table import Table

_CHECK_POINTS = 1000

Report = Callable[[str], None]


def checkpoint_for(
    order: Order | EmbeddedOrder, store: Store, work_dir: str | os.PathLike[str] | None = None
) -> Checkpoint:
    """In the store itself if that is a folder, so that a job restarted on another node finds it."""
    if work_dir is None and isinstance(store.backend, Folder):
        work_dir = store.backend.root / ".work"
    elif work_dir is None:
        bucket = hashlib.sha256(store.location.encode()).hexdigest()[:16]
        work_dir = platformdirs.user_cache_path("wavelens") / "work" / bucket
    return Checkpoint(Path(work_dir) / order.spec.name, order.fingerprint)


def _up_to_date(order: Order | EmbeddedOrder, store: Store) -> Table | None:
    name = order.spec.name
    try:
        for version in store.versions(name)[-1:]:
            if (table := store.open(name, version)).manifest.provenance["fingerprint"] == order.fingerprint:
                return table
    except DamagedTableError:
        pass
    return None


def _fit(order: Order, cluster: Cluster, checkpoint: Checkpoint, progress: Progress) -> Refinement:
    refinement, batch = Refinement(order.problem), Batch(cluster, order.problem, fit_tile)
    # Compile once here: workers on this machine then load the solver from numba's cache.
    order.problem.solver(np.mean(np.reshape(order.problem.box[2:], (-1, 2)), axis=1)).amplification(
        np.ones(1), 1.0
    )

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

    start(refinement.first_tasks)
    if progress.reused:
        progress.say(f"reusing {progress.reused} finished tasks")
    for task, outcome in batch.results(progress.idle):
        checkpoint.save(task, outcome)
        start(refinement.accept(task, outcome))
        progress.fitted(len(refinement.leaves), refinement.open_cells)
    return refinement


def _measure(order: Order, refinement: Refinement, cluster: Cluster, progress: Progress) -> Table:
    spec, problem = order.spec, order.problem
    batch = Batch(cluster, problem, measure.solve_at_random)
    # More cells have more places to hide a miss.
    for i in range(4 + len(refinement.leaves) // 50):
        batch.add(int(order.fingerprint[:8], 16) + i)
    solved = dict(batch.results(progress.idle))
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
    measured = measure.summarise(Table(draft, arrays), points, values)
    measured["max_in_fit_checks"] = max(leaf.error for leaf in refinement.leaves)
    bound = max(SAFETY * measured["max_in_fit_checks"], 2 * measured["max"]) + problem.solver_tolerance / 2
    if not 2 * measured["max"] <= spec.tolerance:
        raise BuildError(
            f"table {spec.name!r} is off by {measured['max']:.2g} at {measured['max_at']}, too close to its "
            f"tolerance of {spec.tolerance:g}. Nothing was published. Narrow the domain to leave this out"
        )
    bound = min(bound, spec.tolerance)
    if (digits := measure.of_formula(problem)) > bound / 10:
        progress.say(f"warning: the lens's formula loses digits, which adds {digits:.2g} to max_error")
    bound += digits
    if doubt := order.profile_error:
        measured |= {f"profile_{name}": value for name, value in dataclasses.asdict(doubt).items()}
        measured["fit_bound"], bound = bound, bound + doubt.total
    scale = order.profile.scale if order.profile else None
    manifest = dataclasses.replace(
        draft,
        description=". ".join(filter(None, [spec.description.rstrip("."), str(scale)]))
        if scale
        else spec.description,
        max_error=bound,
        measured_error=measured,
        provenance=_provenance(order, refinement, progress),
    )
    return Table(manifest, arrays)


def _stamp(fingerprint: str) -> dict[str, Any]:
    return {
        "created": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "fingerprint": fingerprint,
        "packages": {
            name: importlib.metadata.version(name) for name in ("wavelens", "numpy", "scipy", "numba")
        },
    }


def _provenance(order: Order, refinement: Refinement, progress: Progress) -> dict[str, Any]:
    profile = order.profile
    return {
        **_stamp(order.fingerprint),
        **({"physical": dataclasses.asdict(profile.scale)} if profile and profile.scale else {}),
        **({"profile_noise": profile.model.scatter} if profile else {}),
        "method": "contour",
        "shipped_lens": order.shipped_lens,
        "solver": solver_digest(),
        "cells": len(refinement.leaves),
        "tasks_computed": progress.computed,
        "tasks_reused": progress.reused,
        "seconds": round(time.monotonic() - progress.started, 1),
    }


def run(
    order: Order | EmbeddedOrder,
    store: Store,
    cluster: Cluster,
    checkpoint: Checkpoint,
    report: Report,
    *,
    force: bool = False,
) -> Table:
    """Build unless the newest version is of this very order. The caller clears the checkpoint."""
    progress = Progress(order.spec.name, report)
    if not force and (table := _up_to_date(order, store)):
        progress.say(f"{table.version} is up to date")
        return table
    progress.say("building")
    if isinstance(order, EmbeddedOrder):
        table = embedded.measured(
            order, {**_stamp(order.fingerprint), "method": EMBEDDED, "shipped_lens": True}
        )
    else:
        for note in order.notes():
            progress.say(note)
        refinement = _fit(order, cluster, checkpoint, progress)
        progress.say("measuring the error at fresh points")
        table = _measure(order, refinement, cluster, progress)
    progress.say("publishing")
    table = store.publish(table)
    measured, fit = table.manifest.measured_error, table.manifest.fit_bound
    parts = f"{table.max_error - fit:.2g} from the profile; the fit's " if fit < table.max_error else ""
    progress.say(
        f"published {table.version} in {duration(time.monotonic() - progress.started)}: max_error "
        f"{table.max_error:.2g} ({parts}measured max {measured['max']:.2g}, median {measured['median']:.2g})"
    )
    if pinned := store.pinned(table.name):
        progress.say(f"{pinned} is pinned and stays current; `wavelens unpin {table.name}` switches over")
    return table


def build_order(
    order: Order | EmbeddedOrder,
    store: Store,
    cluster: Cluster,
    report: Report,
    *,
    force: bool = False,
    work_dir: str | os.PathLike[str] | None = None,
) -> Table:
    checkpoint = checkpoint_for(order, store, work_dir)
    with checkpoint.exclusive(lambda: report(f"{order.spec.name}: waiting for another build of this table")):
        table = run(order, store, cluster, checkpoint, report, force=force)
        checkpoint.clear()
    return table


def build(
    spec: str | os.PathLike[str] | Spec,
    store: str | os.PathLike[str],
    *,
    lens: Lens | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    force: bool = False,
    work_dir: str | os.PathLike[str] | None = None,
    report: Report = print,
) -> Table:
    """What `wavelens build` does. A local cluster spawns processes: call this under a __main__ guard."""
    order = prepare(spec, lens)
    with Cluster(scheduler, workers) as cluster:
        return build_order(order, Store(store), cluster, report, force=force, work_dir=work_dir)
