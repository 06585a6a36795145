"""One build: fit, measure, publish."""

import datetime
import hashlib
import importlib.metadata
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import platformdirs

from wavelens_builder.lenses.abstract import AbstractLens
from wavelens_builder.tables.batch_systems.settings import BatchSystem
from wavelens_builder.tables.checkpoint import Checkpoint
from wavelens_builder.tables.cluster import Cluster
from wavelens_builder.tables.plan import BuildPlan, Job
from wavelens_builder.tables.prepare import prepare
from wavelens_builder.tables.progress import Progress, duration
from wavelens_grids.interface.errors import DamagedTableError
from wavelens_grids.reading.spec import Spec
from wavelens_grids.store import Store
from wavelens_grids.store.folder import Folder
from wavelens_grids.tables.table import Table
from wavelens_grids.tables.verify import check_contents, check_files

Report = Callable[[str], None]


def checkpoint_for(
    plan: BuildPlan, store: Store, work_dir: str | os.PathLike[str] | None = None
) -> Checkpoint:
    """In the store itself if that is a folder, so that a job restarted on another node finds it."""
    if work_dir is None and isinstance(store.backend, Folder):
        root = store.backend.root
        return Checkpoint(root / ".work" / plan.spec.name, plan.work, root)
    if work_dir is None:
        bucket = hashlib.sha256(store.location.encode()).hexdigest()[:16]
        work_dir = platformdirs.user_cache_path("wavelens") / "work" / bucket
    return Checkpoint(Path(work_dir) / plan.spec.name, plan.work, Path(work_dir))


def _up_to_date(plan: BuildPlan, store: Store) -> Table | None:
    name = plan.spec.name
    try:
        for version in store.versions(name)[-1:]:
            if (table := store.open(name, version)).manifest.provenance.get(
                "fingerprint"
            ) == plan.fingerprint:
                check_files(table)
                return table
    except DamagedTableError:
        pass
    return None


def _described(table: Table, before: str, spec: Spec) -> Table:
    """With the spec's description, followed by whatever the build had added to the one before."""
    added = table.manifest.description.removeprefix(before.rstrip(".")).lstrip(". ")
    text = ". ".join(filter(None, [spec.description.rstrip("."), added])) if added else spec.description
    return table.replace(description=text, spec=spec.to_json())


def _stamp(fingerprint: str) -> dict[str, Any]:
    return {
        "created": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "fingerprint": fingerprint,
        "packages": {
            name: importlib.metadata.version(name) for name in ("wavelens", "numpy", "scipy", "numba")
        },
    }


def run(
    plan: BuildPlan,
    store: Store,
    cluster: Cluster,
    checkpoint: Checkpoint,
    report: Report,
    *,
    force: bool = False,
) -> Table:
    """Build unless the newest version is of this very plan. The caller clears the checkpoint."""
    progress = Progress(plan.spec.name, report)
    if not force and (table := _up_to_date(plan, store)):
        if (before := table.manifest.spec.get("description", "")) != plan.spec.description:
            table = store.publish(_described(table, before, plan.spec))
            progress.say("only its description has changed")
        progress.say(f"{table.version} is up to date")
        return table
    progress.say("building")
    for note in plan.notes():
        progress.say(note)
    stamp, table = _stamp(plan.fingerprint), plan.measured(Job(cluster, checkpoint, progress, store, force))
    table = table.replace(provenance={**stamp, **table.manifest.provenance})
    progress.say("publishing")
    # Readers would refuse it, and lose the version that they have.
    check_contents(table)
    table = store.publish(table)
    errors, fit = table.manifest.measured_error, table.manifest.fit_bound
    parts = f"{table.max_error - fit:.2g} from the profile; the fit's " if fit < table.max_error else ""
    progress.say(
        f"published {table.version} in {duration(time.monotonic() - progress.started)}: max_error "
        f"{table.max_error:.2g} ({parts}measured max {errors['max']:.2g}, median {errors['median']:.2g})"
    )
    if pinned := store.pinned(table.name):
        progress.say(f"{pinned} is pinned and stays current; `wavelens unpin {table.name}` switches over")
    return table


def run_exclusively(
    plan: BuildPlan,
    store: Store,
    cluster: Cluster,
    report: Report,
    *,
    force: bool = False,
    work_dir: str | os.PathLike[str] | None = None,
) -> Table:
    checkpoint = checkpoint_for(plan, store, work_dir)
    with checkpoint.exclusive(lambda: report(f"{plan.spec.name}: waiting for another build of this table")):
        table = run(plan, store, cluster, checkpoint, report, force=force)
        checkpoint.clear()
    return table


def build(
    spec: str | os.PathLike[str] | Spec,
    store: str | os.PathLike[str],
    *,
    lens: AbstractLens | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    batch: BatchSystem | str | None = None,
    force: bool = False,
    tolerance: float | None = None,
    work_dir: str | os.PathLike[str] | None = None,
    report: Report = print,
) -> Table:
    """Build a table, measure its error, and publish it in a store, as `wavelens build` does.

    If the store's newest version of the table is up to date, that version is returned and nothing is built.
    After an interruption, the same call continues from the finished work. docs/building.md says more.

    A build on this machine may start worker processes, which import your script. So in a script, call
    this function under ``if __name__ == "__main__":``.

    Parameters
    ----------
    spec : str or path-like or Spec
        What to build: the name of a registered lens, the path of a TOML spec, or a `Spec`.
    store : str or path-like
        Where to publish: a folder, which is created if need be, or an ``s3://`` URL.
    lens : AbstractLens, optional
        A lens to use in place of the one that the spec names, such as a `Lens` from a notebook.
    scheduler : str, optional
        The address of a dask scheduler to build on, such as "tcp://127.0.0.1:8786".
    workers : int, optional
        How many worker processes to start on this machine. The default is one for each core. It has no
        effect with `scheduler`.
    batch : BatchSystem or str, optional
        A batch system whose jobs run the workers, or its name, such as "slurm".
    force : bool, optional
        Build even if the table is up to date.
    tolerance : float, optional
        The largest error allowed in F, dimensionless, in place of the spec's. A fitted table takes 1e-7 to
        0.1. Unlike the command, this function does not keep the finer tolerance of an earlier build.
    work_dir : str or path-like, optional
        Where finished work is kept until the table is published. The default is the folder `.work` in the
        store, or the user's cache folder if the store is on S3.
    report : callable, optional
        It is called with each line of progress, as a string. The default prints the line.

    Returns
    -------
    Table
        The store's newest version of the table. If an older version is pinned, that one stays current.

    Raises
    ------
    SpecError
        If the spec or its lens is invalid. The message lists every fault, and no work has started.
    ParameterError
        If `batch` is invalid, or is given with `scheduler` or `workers`.
    BuildError
        If the table misses its tolerance, or the cluster fails. Nothing is published.
    ConvergenceError
        If the solver cannot reach its accuracy for this lens.
    StoreError
        If the store cannot be read or written.

    Examples
    --------
    A small table of the embedded lens, which needs no fit and so builds in seconds:

    >>> from wavelens_builder import Spec, build
    >>> ranges = {"y": (0.0, 2.0), "theta": (0.0, 1.6), "gamma": (0.0, 0.2), "kappa": (0.0, 0.2)}
    >>> spec = Spec("mild", "embedded", ranges, w=(0.5, 2.0))
    >>> table = build(spec, "tables", report=lambda line: None)
    >>> table.max_error < spec.tolerance
    True
    >>> table.amplification([1.0], y=1.0, theta=0.0, gamma=0.0, kappa=0.0).round(4)  # a point mass alone
    array([1.3774+0.2092j])
    """
    plan = prepare(spec, lens, tolerance)
    with Cluster(scheduler, workers, batch, report) as cluster:
        return run_exclusively(plan, Store(store), cluster, report, force=force, work_dir=work_dir)
