"""The job script: the user's settings, over dask-jobqueue's configuration, over our defaults."""

import os
import re
import shlex
import signal
import sys
import threading
from pathlib import Path
from typing import Any

import dask
from dask.utils import parse_bytes

from wavelens_builder.tables.batch_systems.settings import BatchError, BatchSystem
from wavelens_grids.interface.errors import ParameterError, needing

# A script's last words in its log, followed by its exit status.
ENDED = "wavelens: the job ended with status"

# Room for a task of 2 GB beside the worker itself.
_MEMORY_PER_CORE = 3 * 2**30
# A worker cannot even start in less.
_LEAST_MEMORY_PER_CORE = 200 * 10**6
# dask pauses a worker near its memory limit, and one whose memory is not dask's own never resumes.
_WORKER_ARGUMENTS = ("--memory-limit", "0", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
# Each system's class in dask-jobqueue, and the directives that send the system's own messages to a file.
_SYSTEMS = {
    "slurm": ("SLURMCluster", ["-o {}"]),
    "pbs": ("PBSCluster", ["-o {}", "-j oe"]),
    "moab": ("MoabCluster", ["-o {}", "-j oe"]),
    "sge": ("SGECluster", ["-o {}"]),
    "lsf": ("LSFCluster", ["-o {}"]),
    "oar": ("OARCluster", ["-O {}", "-E {}"]),
    "htcondor": ("HTCondorCluster", ["Error = {}"]),
}
# After these, the number that sbatch prints is not that of one job on this cluster, or comes too late.
_UNTRACKABLE = re.compile(r"(?:^|\s)(-[aMW]|--(?:array|clusters?|wait)(?![\w-]))")


def _import_jobqueue() -> Any:
    """Importing dask-jobqueue sets a handler with which Ctrl-C exits as a success. That is undone here."""
    if "dask_jobqueue" not in sys.modules and threading.current_thread() is not threading.main_thread():
        raise BatchError("only the main thread can import dask_jobqueue: import it there before this build")
    before = signal.getsignal(signal.SIGINT)
    with needing("batch"):
        import dask_jobqueue

    if before is not None and signal.getsignal(signal.SIGINT) != before:
        signal.signal(signal.SIGINT, before)
    return dask_jobqueue


class JobTemplate:
    """Makes dask-jobqueue's jobs. It starts nothing, and writes nothing."""

    def __init__(self, system: BatchSystem) -> None:
        self.system = system
        self._job_class = getattr(_import_jobqueue(), _SYSTEMS[system.name][0]).job_cls
        folder = system.log_dir or self.configured("log-directory") or "wavelens-logs"
        self.log_dir = Path(os.path.expanduser(folder)).absolute()
        self._options = self._resources() | self._placement()

    def configured(self, key: str) -> Any:
        return dask.config.get(f"jobqueue.{self.system.name}.{key}", None)

    def logs(self, name: str) -> tuple[Path, Path]:
        """What the script prints, and what the batch system says of it."""
        return self.log_dir / f"{name}.log", self.log_dir / f"{name}.out"

    def job(self, scheduler: str, name: str) -> Any:
        log, output = self.logs(name)
        prologue = [
            f"command exec >> {shlex.quote(str(log))} 2>&1",
            f"trap 'echo \"{ENDED} $?\"' EXIT",
            *self._lines("job-script-prologue", "env-extra"),
            *self.system.prologue,
        ]
        # dask-jobqueue would create this folder, and put it in directives with no quotes.
        with dask.config.set({f"jobqueue.{self.system.name}.log-directory": None}):
            return self._job_class(
                scheduler,
                name=name,
                job_script_prologue=prologue,
                job_extra_directives=self._directives(output),
                worker_extra_args=[*_WORKER_ARGUMENTS, *self._lines("worker-extra-args", "extra")],
                **self._options,
            )

    def script(self) -> str:
        """With placeholders for what is known only at submission."""
        return self.job("tcp://SCHEDULER:PORT", "JOB").job_script()

    def _lines(self, key: str, old_key: str) -> list[str]:
        lines = self.configured(key) or self.configured(old_key) or []
        return [lines] if isinstance(lines, str) else list(map(str, lines))

    def _resources(self) -> dict[str, Any]:
        cores = self.system.cores or self.configured("cores") or 1
        if not isinstance(cores, int) or cores < 1:
            raise ParameterError(f"cores in dask's configuration must be a whole number, not {cores!r}")
        memory = self.system.memory or self.configured("memory") or cores * _MEMORY_PER_CORE
        try:
            size = parse_bytes(str(memory))
        except (ValueError, OverflowError):
            raise ParameterError(f"memory must be a size such as 8GB, not {memory!r}") from None
        if size < cores * _LEAST_MEMORY_PER_CORE:
            raise ParameterError(
                f"memory = {memory!r} is too little for a job of {cores} core(s): "
                "give the whole job's, with its unit, and at least 400MB a core"
            )
        # One process a core, because a task holds the GIL for part of its time.
        processes = cores if self.system.cores else min(self.configured("processes") or cores, cores)
        options = {"cores": cores, "memory": size, "processes": processes}
        if self.system.name == "htcondor":
            options["disk"] = self.configured("disk") or "1GB"
        return options

    def _placement(self) -> dict[str, Any]:
        system = self.system
        # Python in the configuration is shell text, as in `apptainer exec IMAGE python`. Ours is a path.
        python = system.python or (None if self.configured("python") else sys.executable)
        options = {
            "python": python and shlex.quote(os.fspath(python)),
            "job_name": "wavelens" if self.configured("name") == "dask-worker" else None,
            "interface": system.interface,
            "walltime": system.walltime,
            "queue": system.queue,
            "project" if system.name in ("sge", "lsf", "oar") else "account": system.account,
        }
        return {key: value for key, value in options.items() if value is not None}

    def _directives(self, output: Path) -> list[str] | dict[str, str]:
        # Each system has its own quotes and patterns, so only a plain path is safe in a directive.
        target = output if re.fullmatch(r"[\w./+-]+", str(output), re.ASCII) else os.devnull
        ours = [directive.format(target) for directive in _SYSTEMS[self.system.name][1]]
        if self.system.name == "htcondor":
            configured = self.configured("job-extra-directives") or self.configured("job-extra") or {}
            return _pairs(ours) | configured | _pairs(list(self.system.directives))
        directives = [*self._lines("job-extra-directives", "job-extra"), *self.system.directives]
        if self.system.name == "slurm" and (found := _UNTRACKABLE.search(" ".join(directives))):
            raise ParameterError(
                f"the directive {found[1]} would keep wavelens from following and cancelling its jobs: "
                "leave it out"
            )
        return ours + directives


def _pairs(directives: list[str]) -> dict[str, str]:
    return {key.strip(): value.strip() for key, _, value in (line.partition("=") for line in directives)}
