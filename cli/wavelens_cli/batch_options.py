"""The options of `wavelens build` for a batch system."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from wavelens_grids.interface.errors import ParameterError

if TYPE_CHECKING:
    from wavelens_builder.tables.batch_systems.settings import BatchSystem

# None has a default here, so that dask-jobqueue's configuration can give one.
_OPTIONS = (
    click.option(
        "--batch",
        metavar="SYSTEM",
        help="Run the workers as jobs of slurm, pbs, sge, lsf, htcondor, oar or moab. "
        "The options below describe those jobs, and override dask-jobqueue's configuration.",
    ),
    click.option("--jobs", type=click.IntRange(1), help="Jobs to keep queued or running.  [default: 8]"),
    click.option("--cores", type=click.IntRange(1), help="Cores of each job.  [default: 1]"),
    click.option(
        "--memory", metavar="SIZE", help="Memory of each job, as in 8GB.  [default: 3GiB for each core]"
    ),
    click.option(
        "--walltime", metavar="TIME", help="Time limit of each job, as in 01:30:00.  [default: 30 minutes]"
    ),
    click.option("--queue", "--partition", metavar="NAME", help="The queue or partition."),
    click.option("--account", metavar="NAME", help="The account or project to charge."),
    click.option(
        "--interface", metavar="NAME", help="The network interface of the scheduler and workers, as in ib0."
    ),
    click.option(
        "--host", metavar="ADDRESS", help="The address of this machine on which the scheduler listens."
    ),
    click.option(
        "--python", metavar="PATH", help="The Python to run on the nodes.  [default: this Python's path]"
    ),
    click.option(
        "--prologue", metavar="LINE", multiple=True, help="A shell line that each job runs first. Repeatable."
    ),
    click.option(
        "--directive",
        "directives",
        multiple=True,
        help="An extra option for the batch system, as in --qos=short. Repeatable.",
    ),
    click.option(
        "--log-dir",
        metavar="PATH",
        help="A folder for the jobs' logs, which the nodes must share.  [default: wavelens-logs]",
    ),
    click.option("--print-job-script", is_flag=True, help="Only print the job script."),
)
_CONFLICTS = {
    "scheduler": "--batch starts its own scheduler, so it cannot go with --scheduler or WAVELENS_SCHEDULER",
    "workers": "--workers sizes a local cluster, so it cannot go with --batch: give --jobs and --cores",
}


def add(command: Callable[..., None]) -> Callable[..., None]:
    return functools.reduce(lambda function, option: option(function), reversed(_OPTIONS), command)


def read(values: dict[str, Any]) -> "BatchSystem | None":
    """From these options' values. Refuses those that make no sense with the rest of the command."""
    from wavelens_builder.tables.batch_systems.settings import BatchSystem

    context = click.get_current_context()
    given = {key: value for key, value in values.items() if value not in (None, ())}
    if (name := given.pop("batch", None)) is None:
        for option in context.command.params:
            ours = option.name in (*values, "print_job_script")
            if ours and context.get_parameter_source(str(option.name)) == ParameterSource.COMMANDLINE:
                raise click.UsageError(
                    f"{option.opts[0]} is for a batch system: add one, as in --batch slurm"
                )
        return None
    for key, conflict in _CONFLICTS.items():
        if context.params[key]:
            raise click.UsageError(conflict)
    if context.params["check"] and context.params["print_job_script"]:
        raise click.UsageError("give --check or --print-job-script, not both")
    try:
        return BatchSystem(name.lower(), **given)
    except ParameterError as error:
        raise click.UsageError(str(error)) from None
