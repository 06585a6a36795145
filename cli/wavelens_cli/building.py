"""wavelens build"""

import contextlib
import signal
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from wavelens_cli import batch_options, options
from wavelens_grids.defaults import SHIPPED, find_definition
from wavelens_grids.interface.errors import SpecError, WavelensError


def _report(message: str) -> None:
    click.echo(message, err=True)


def _finer(name: str, store: str) -> float | None:
    """The tolerance of a default that was built finer, which the same build must not undo."""
    from wavelens_grids.reading.spec import read_spec
    from wavelens_grids.store import Store

    if not find_definition(name.lower()):
        return None
    spec, target = read_spec(name)[0], Store(store)
    with contextlib.suppress(WavelensError, IndexError, KeyError, TypeError):
        built = target.manifest(spec.name, target.versions(spec.name)[-1]).spec
        if built["lens"] == spec.lens and built["tolerance"] < spec.tolerance:
            return built["tolerance"]
    return None


@click.command(epilog=options.SHIPPED_LENSES)
@click.argument("specs", nargs=-1, metavar="NAME_OR_SPEC...")
@click.option("--all", "defaults", is_flag=True, help="Build the default table of every shipped lens.")
@options.store
@click.option(
    "--cache", is_flag=True, help="Build into your cache, where wavelens.get_table finds the table."
)
@click.option(
    "--scheduler",
    metavar="ADDRESS",
    envvar="WAVELENS_SCHEDULER",
    show_envvar=True,
    help="The address of a running dask scheduler to build on.",
)
@click.option(
    "--workers",
    type=click.IntRange(1),
    help="Worker processes on this machine.  [default: one for each core]",
)
@click.option(
    "--tolerance", type=float, help="The largest error allowed in F, from 1e-7 to 0.1.  [default: the spec's]"
)
@click.option("--force", is_flag=True, help="Build again even if the table is up to date.")
@click.option(
    "--work-dir",
    type=click.Path(path_type=Path),
    help="The folder in which finished work is kept until the table is published.",
)
@click.option("--check", is_flag=True, help="Only check the specs, and print them as they were understood.")
@batch_options.add
def build(
    specs: tuple[str, ...],
    defaults: bool,
    store: str,
    cache: bool,
    scheduler: str | None,
    workers: int | None,
    tolerance: float | None,
    force: bool,
    work_dir: Path | None,
    check: bool,
    print_job_script: bool,
    **batch_values: Any,
) -> None:
    """Build tables and publish them to a store.

    Each argument is a shipped lens's name, or a spec: a TOML file that gives a lens and its ranges. A store
    is a folder or an S3 location. If a build is interrupted, run the same command again to continue it.

    \b
    Example:
      wavelens build point sis --store tables
      wavelens build cis --cache
      wavelens build cis --tolerance 1e-6
      wavelens build cis-narrow.toml --scheduler tcp://127.0.0.1:8786
      wavelens build --all --batch slurm --jobs 4 --cores 8 --queue short
    """
    from wavelens_builder.errors import BuildError, ConvergenceError
    from wavelens_builder.tables.batch_systems.script import JobTemplate
    from wavelens_builder.tables.batch_systems.settings import BatchError
    from wavelens_builder.tables.build import run_exclusively
    from wavelens_builder.tables.cluster import Cluster
    from wavelens_builder.tables.prepare import prepare
    from wavelens_grids.store import Store
    from wavelens_grids.store.default import cache_store

    if cache and click.get_current_context().get_parameter_source("store") == ParameterSource.COMMANDLINE:
        raise click.UsageError("--cache is a store of its own, so it cannot go with --store")
    store = str(cache_store()) if cache else store
    batch = batch_options.read(batch_values)
    if batch and print_job_script:
        click.echo(JobTemplate(batch).script().rstrip())
        return
    if not (specs := (*(SHIPPED if defaults else ()), *specs)):
        raise click.UsageError("name a spec or a shipped lens, or give --all")
    if scheduler and workers:
        raise click.UsageError("--workers sizes a local cluster, so it cannot go with --scheduler")
    plans, faults = [], []
    for spec in dict.fromkeys(specs):
        try:
            plans.append(
                prepare(
                    spec,
                    tolerance=_finer(spec, store)
                    if tolerance is None and not (check or force)
                    else tolerance,
                )
            )
        except SpecError as error:
            faults.append(str(error))
    names = [plan.spec.name for plan in plans]
    faults += [
        f"two specs are both named {name!r}: rename one" for name in set(names) if names.count(name) > 1
    ]
    if faults:
        raise SpecError("\n".join(faults))
    if check:
        for plan in plans:
            click.echo(f"{plan.spec.to_json()} fingerprint {plan.fingerprint}")
            for note in plan.notes():
                click.echo(f"{plan.spec.name}: {note}")
        return
    target = Store(store)
    target.names()
    # Batch systems pre-empt with SIGTERM: close the cluster in order then too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Under nohup, SIGHUP must stay ignored.
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:
        signal.signal(signal.SIGHUP, signal.default_int_handler)
    try:
        with Cluster(scheduler, workers, batch, _report) as cluster:
            for plan in plans:
                try:
                    run_exclusively(plan, target, cluster, _report, force=force, work_dir=work_dir)
                except BatchError:
                    raise
                except (BuildError, ConvergenceError) as error:
                    _report(f"{plan.spec.name}: failed: {error}")
                    faults.append(plan.spec.name)
    except KeyboardInterrupt:
        _report("Interrupted. Finished work is kept: run the same command again to go on")
        raise SystemExit(130) from None
    if faults:
        raise BuildError(f"not published: {', '.join(faults)}")


COMMANDS = [build]
