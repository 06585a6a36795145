"""What a user asks of a batch system."""

import os
import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from wavelens_builder.errors import BuildError
from wavelens_grids.interface.errors import ParameterError, suggest

SYSTEMS = ("slurm", "pbs", "sge", "lsf", "htcondor", "oar", "moab")

# These go into directives, which each system quotes in its own way, so they must need no quotes.
_NAME = r"\w[\w.,:@/+-]*", "a name, with no spaces or quotes"
_WORDS = {
    "queue": (r"[\w@][\w.,:@/+-]*", _NAME[1]),
    "account": _NAME,
    "interface": (r"\w[\w.:-]*", "a name such as ib0"),
    "host": (r"\w[\w.-]*", "a host name or an IPv4 address, with no port"),
    "walltime": (r"(\d+-)?\d+(:\d+){0,2}", "a time as the batch system writes it, such as 01:30:00"),
}


class BatchError(BuildError):
    """The batch system gives no workers, so no other table could be built either."""


@dataclass(frozen=True)
class BatchSystem:
    """A cluster's batch system, such as SLURM, and the jobs that a build asks of it.

    Pass it to `build` as `batch`. A setting that you leave out comes from dask-jobqueue's configuration, or
    else has the default below. Creating this object submits nothing, and does not check that a queue, an
    account or a size exists. docs/building.md says more.

    Parameters
    ----------
    name : str
        One of "slurm", "pbs", "sge", "lsf", "htcondor", "oar" and "moab".
    jobs : int, optional
        How many jobs to keep queued or running. The default is 8.
    cores : int, optional
        The cores of each job. One worker process runs on each core. The default is 1.
    memory : str, optional
        The memory of each job, with its unit, as in "8GB". The default is 3 GiB for each core.
    walltime : str, optional
        The time limit of each job, as the batch system writes it, such as "01:30:00". The default is 30
        minutes.
    queue : str, optional
        The queue, which SLURM calls a partition.
    account : str, optional
        The account or project to charge.
    interface : str, optional
        The network interface that the dask scheduler and the workers use, such as "ib0".
    host : str, optional
        The name or IPv4 address of this machine at which the dask scheduler listens.
    python : str or path-like, optional
        The path of Python on the cluster's nodes. The default is the path of the running Python.
    prologue : sequence of str, optional
        Shell lines that each job runs before its workers start. They follow those of the configuration.
    directives : sequence of str, optional
        More options for the batch system, such as "--qos=short". They follow those of the configuration.
    log_dir : str or path-like, optional
        A folder for the jobs' logs, which all the nodes can reach. The default is `wavelens-logs`.

    Raises
    ------
    ParameterError
        If a value is malformed, or the batch system has no such setting.

    Examples
    --------
    Four jobs of eight cores give 32 workers. ``build("cis", "tables", batch=system)`` would submit them.

    >>> from wavelens_builder import BatchSystem
    >>> system = BatchSystem("slurm", jobs=4, cores=8, directives=["--qos=short"])
    >>> system.jobs * system.cores
    32
    """

    name: str
    _: KW_ONLY
    # Up to about ten workers, a default table's build speeds up in proportion.
    jobs: int = 8
    cores: int | None = None
    memory: str | None = None
    walltime: str | None = None
    queue: str | None = None
    account: str | None = None
    interface: str | None = None
    host: str | None = None
    python: str | os.PathLike[str] | None = None
    prologue: Sequence[str] = ()
    directives: Sequence[str] = ()
    log_dir: str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        if self.name not in SYSTEMS:
            raise ParameterError(f"{self.name!r} is not a batch system. {suggest(str(self.name), SYSTEMS)}")
        for key, count in {"jobs": self.jobs, "cores": 1 if self.cores is None else self.cores}.items():
            if not isinstance(count, int) or count < 1:
                raise ParameterError(f"{key} must be a whole number from 1, not {count!r}")
        for key, (pattern, wanted) in _WORDS.items():
            if (word := getattr(self, key)) is not None and not re.fullmatch(pattern, str(word)):
                raise ParameterError(f"{key} must be {wanted}, not {word!r}")
        for key in ("prologue", "directives"):
            lines = getattr(self, key)
            object.__setattr__(self, key, (lines,) if isinstance(lines, str) else tuple(lines))
        for text in (*self.directives, self.python, self.log_dir):
            if re.search(r"[\0\r\n]", str(text)):
                raise ParameterError(f"a directive or a path must be one line, not {str(text)!r}")
        if self.name == "htcondor":
            self._check_htcondor()

    def _check_htcondor(self) -> None:
        for key in ("queue", "account", "walltime"):
            if getattr(self, key) is not None:
                raise ParameterError(f"htcondor jobs take no {key}: give your site's directive in its place")
        for directive in self.directives:
            if "=" not in directive:
                raise ParameterError(f"an htcondor directive is written 'key = value', not {directive!r}")
