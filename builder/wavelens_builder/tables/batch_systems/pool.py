"""The jobs of one build: submitted, watched, replaced when they end, and cancelled."""

import atexit
import contextlib
import itertools
import secrets
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import distributed

from wavelens_builder.tables.batch_systems import commands, logs, signals
from wavelens_builder.tables.batch_systems.commands import CommandError, State
from wavelens_builder.tables.batch_systems.scheduler import WorkerRecord, start_scheduler
from wavelens_builder.tables.batch_systems.script import JobTemplate
from wavelens_builder.tables.batch_systems.settings import BatchError, BatchSystem
from wavelens_builder.tables.batch_systems.waiting import WaitingNotice

# Seconds between looks at the queue. They grow while nothing changes, to spare the controller.
_SHORTEST_POLL, _LONGEST_POLL = 1.0, 30.0
# dask restarts a crashed worker well within this many seconds, so a job with none for longer is of no use.
_LOST_SECONDS = 60.0
# One or two failures may be a bad node's.
_TRIES = 3


@dataclass
class _Job:
    id: str
    name: str
    lost_at: float | None = None


class JobPool:
    """Nothing runs in the background: jobs are replaced in `supervise`, so only while work awaits them."""

    def __init__(self, system: BatchSystem, report: Callable[[str], None]) -> None:
        self._system, self._report, self._template = system, report, JobTemplate(system)
        sample = self._template.job("", "")
        commands.check_installed(system.name, sample)
        self._cancel_command = sample.cancel_command
        build = f"{time.strftime('%Y%m%d_%H%M%S')}_{secrets.token_hex(2)}"
        self._names = (f"{build}_job{number}" for number in itertools.count(1))
        self._jobs: list[_Job] = []
        self._workers = WorkerRecord()
        self._notice: WaitingNotice | None = None
        self._poll, self._next_poll = _SHORTEST_POLL, 0.0
        self._joined = self._tasks_done = 0
        # Jobs that gave no worker, since one last did. They are not replaced until another does.
        self._failed = 0
        # Jobs that gave workers and ended, since a task last finished.
        self._unproductive = 0

    @contextlib.contextmanager
    def running(self) -> Iterator[Any]:
        """Gives a dask client. However the block ends, the jobs are cancelled."""
        try:
            self._template.log_dir.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise BatchError(
                f"cannot make the folder for job logs ({error}): give another --log-dir"
            ) from None
        with (
            signals.as_exceptions(),
            start_scheduler(self._template) as self._cluster,
            distributed.Client(self._cluster, set_as_default=False) as client,
        ):
            self._cluster.scheduler.add_plugin(self._workers)
            # A second signal can strike just before the `finally` below has deferred it.
            atexit.register(self._cancel_all)
            try:
                self._fill()
                yield client
            finally:
                self._cancel_all()
                atexit.unregister(self._cancel_all)

    def supervise(self) -> None:
        """Cheap to call often. Raises `BatchError` if no more work can be expected of the jobs."""
        if time.monotonic() < self._next_poll:
            return
        if self._joined != (joined := len(self._workers.joined)):
            self._joined, self._failed = joined, 0
        if self._tasks_done != (done := self._workers.tasks_done):
            self._tasks_done, self._unproductive = done, 0
        waiting = []
        for job, state in self._without_workers():
            if state.ended:
                self._ended(job, state)
            else:
                waiting.append(state)
        now, working = time.monotonic(), len(self._workers.connected())
        if waiting:
            self._notice = self._notice or WaitingNotice(self._say, now)
            self._notice.update(waiting, working, now)
        else:
            self._notice = None
        self._poll = min(1.2 * self._poll, _LONGEST_POLL) if waiting else _SHORTEST_POLL
        self._fill()
        self._next_poll = time.monotonic() + self._poll

    def _say(self, message: str) -> None:
        self._report(f"{self._system.name}: {message}")

    def _without_workers(self) -> Iterator[tuple[_Job, State]]:
        connected, now = self._workers.connected(), time.monotonic()
        for job in self._jobs:
            lost = job.name in self._workers.joined and job.name not in connected
            job.lost_at = (job.lost_at or now) if lost else None
        if not (jobs := [job for job in self._jobs if job.name not in connected]):
            return
        try:
            states, trouble = commands.states(self._system.name, [job.id for job in jobs]), ""
        except CommandError as error:
            states, trouble = {}, str(error).splitlines()[-1]
        for job in jobs:
            log = self._template.logs(job.name)[0]
            state = states.get(job.id) or logs.state_from(log)._replace(reason=trouble)
            if not state.ended and job.lost_at and now - job.lost_at > _LOST_SECONDS:
                self._cancel([job])
                state = State("its workers are gone", ended=True)
            yield job, state

    def _ended(self, job: _Job, state: State) -> None:
        self._jobs.remove(job)
        self._poll, paths = _SHORTEST_POLL, self._template.logs(job.name)
        if job.name not in self._workers.joined:
            self._fail(f"job {job.id} ended before its workers connected: {state}", logs.quote(paths))
            return
        self._unproductive += 1
        if self._unproductive >= _TRIES * self._system.jobs:
            raise BatchError(
                f"{self._system.name}: {self._unproductive} jobs in a row ended with no task finished, the "
                f"last as {state}. Raise --walltime or --memory. Finished work is kept\n{logs.quote(paths)}"
            )
        self._say(f"job {job.id} ended: {state}; replacing it")

    def _fail(self, what: str, evidence: str) -> None:
        self._failed += 1
        if not self._jobs or (self._failed >= _TRIES and not self._workers.connected()):
            raise BatchError(f"{self._system.name}: {what}\n{evidence}")
        self._say(f"{what}; going on with the other jobs")

    def _fill(self) -> None:
        scheduler, submitted = self._cluster.scheduler, []
        while len(self._jobs) + self._failed < self._system.jobs:
            job = self._template.job(scheduler.contact_address or scheduler.address, next(self._names))
            try:
                with signals.deferred():
                    self._jobs.append(_Job(self._cluster.sync(commands.submit, job), job.name))
            except CommandError as error:
                if not self._jobs:
                    raise BatchError(f"{self._system.name} refused the job:\n{error}") from None
                # Sites limit the jobs that a user may have queued.
                self._failed = self._system.jobs - len(self._jobs)
                self._say(f"going on with {len(self._jobs)} job(s), as another was refused:\n{error}")
            else:
                submitted.append(self._jobs[-1].id)
        if submitted:
            self._say(f"submitted {_listed(submitted)}, with logs in {self._template.log_dir}")

    def _cancel(self, jobs: list[_Job]) -> None:
        ids = [job.id for job in jobs]
        try:
            commands.cancel(self._cancel_command, ids)
            message = f"cancelled {_listed(ids)}"
        except CommandError as error:
            message = f"jobs may be left: run `{self._cancel_command.strip()} {' '.join(ids)}`\n{error}"
        # After SIGHUP there may be no terminal to write to.
        with contextlib.suppress(OSError):
            self._say(message)

    def _cancel_all(self) -> None:
        with signals.deferred():
            jobs, self._jobs = self._jobs, []
            if jobs:
                self._cancel(jobs)


def _listed(ids: list[str]) -> str:
    return f"job{'s' * (len(ids) > 1)} {', '.join(ids)}"
