"""The dask scheduler that jobs connect to, and what it has seen of them."""

import logging
from typing import Any

import distributed

from wavelens_builder.tables.batch_systems.script import JobTemplate
from wavelens_builder.tables.batch_systems.settings import BatchError


class WorkerRecord(distributed.SchedulerPlugin):
    """Written by the scheduler's thread, so that even a worker that came and went is known."""

    def __init__(self) -> None:
        self._connected: dict[str, str] = {}
        self.joined: set[str] = set()
        self.tasks_done = 0

    def connected(self) -> set[str]:
        """The names of the jobs that have a worker now. `joined` has those that ever had one."""
        return set(self._connected.copy().values())

    def add_worker(self, scheduler: Any, worker: str) -> None:
        # A job's workers are called NAME, or NAME-0, NAME-1 and so on.
        self._connected[worker] = job = str(scheduler.workers[worker].name).partition("-")[0]
        self.joined.add(job)

    def remove_worker(self, scheduler: Any, worker: str, **_: Any) -> None:
        self._connected.pop(worker, None)

    def transition(self, key: Any, start: str, finish: str, *_: Any, **__: Any) -> None:
        self.tasks_done += finish == "memory"


def start_scheduler(template: JobTemplate) -> Any:
    """A cluster with no workers. dask-jobqueue's own would lose refusals, and replace no job that ends."""
    system = template.system
    options = {"port": 0, "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    options |= template.configured("scheduler-options") or {}
    if system.host or system.interface or not (options.get("host") or options.get("interface")):
        interface = system.interface or template.configured("interface")
        options |= {"host": system.host, "interface": None if system.host else interface}
    try:
        return distributed.SpecCluster(
            scheduler={"cls": distributed.Scheduler, "options": options}, silence_logs=logging.CRITICAL
        )
    except (OSError, RuntimeError, ValueError) as error:
        raise BatchError(
            f"cannot start the dask scheduler ({error}): give a --host or an --interface of this machine"
        ) from None
