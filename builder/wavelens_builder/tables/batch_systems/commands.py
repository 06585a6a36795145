"""The batch system's commands: submit a job, ask after jobs, and cancel them."""

import os
import shlex
import shutil
import subprocess
from typing import Any, NamedTuple

from wavelens_builder.tables.batch_systems.settings import BatchError

# A busy controller can take a minute to answer.
_SECONDS = 120
# Ctrl-C reaches the whole process group. A submission that died of it could leave a job with no known id.
_SHIELD = ("sh", "-c", 'trap "" INT TERM HUP; exec "$@"', "sh")
_SLURM_ENDS = {
    *("BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED"),
    *("NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT"),
}


class CommandError(Exception):
    """A command failed. The message is what it said."""


class State(NamedTuple):
    """A job's state and the reason for it, in the batch system's words."""

    name: str
    reason: str = ""
    ended: bool = False

    def __str__(self) -> str:
        return f"{self.name} ({self.reason})" if self.reason else self.name


def check_installed(system: str, job: Any) -> None:
    for command in (job.submit_command, job.cancel_command):
        if not shutil.which(program := shlex.split(command)[0]):
            raise BatchError(
                f"{program} is not on the PATH: run the build on a machine that can submit {system} jobs"
            )


async def submit(job: Any) -> str:
    """Submits one of dask-jobqueue's jobs, and returns its id."""
    command = shlex.split(job.submit_command)
    if getattr(job, "use_stdin", False):
        # dask-jobqueue's own way of piping a script to bsub discards the reason for a refusal.
        job.use_stdin, command = False, ["sh", "-c", f'exec {job.submit_command} < "$1"', "sh"]
    job.submit_command = shlex.join(["timeout", "-s", "KILL", str(_SECONDS), *_SHIELD, *command])
    try:
        await job.start()
    except RuntimeError as error:
        said = str(error).partition("\nstdout:\n")[2].replace("\nstderr:\n", "\n", 1).strip()
        raise CommandError(said or f"it failed with no message, or took over {_SECONDS} s") from None
    except (OSError, ValueError) as error:
        raise CommandError(str(error)) from None
    return str(job.job_id)


def _run(*command: str) -> str:
    # These variables are filters, which would hide our jobs.
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("SQUEUE_", "SCANCEL_"))}
    try:
        result = subprocess.run(
            [*_SHIELD, *command],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="replace",
            env=environment,
            timeout=_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise CommandError(f"{command[0]} gave no answer in {_SECONDS} s") from None
    except OSError as error:
        raise CommandError(str(error)) from None
    if result.returncode:
        raise CommandError((result.stderr or result.stdout).strip() or f"{command[0]} failed")
    return result.stdout


def cancel(command: str, ids: list[str]) -> None:
    """dask-jobqueue's own `close` would hide a failure, and run the command once for each job."""
    _run(*shlex.split(command), *ids)


def states(system: str, ids: list[str]) -> dict[str, State]:
    """By job id. Only SLURM is asked; for other systems there are none."""
    if system != "slurm":
        return {}
    found = dict.fromkeys(ids, State("no longer in the queue", ended=True))
    try:
        listing = _run(
            "squeue", "--noheader", "--all", "--states=all", "--format=%i|%T|%r", f"--jobs={','.join(ids)}"
        )
    except CommandError as error:
        if "Invalid job id" in str(error):
            return found
        raise
    for line in listing.splitlines():
        if line.count("|") >= 2:
            number, name, reason = line.strip().split("|", 2)
            found[number] = State(name, "" if reason == "None" else reason, name in _SLURM_ENDS)
    return found
