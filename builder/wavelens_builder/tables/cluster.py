"""Running tasks on dask.distributed. Workers need wavelens installed, and nothing from the job's disk."""

import contextlib
import ctypes
import functools
import logging
import queue
import signal
from collections.abc import Callable, Iterator
from typing import Any

import cloudpickle
import dask
import distributed
from dask.system import CPU_COUNT
from threadpoolctl import threadpool_limits

from wavelens_builder.errors import BuildError
from wavelens_builder.tables.batch_systems.pool import JobPool
from wavelens_builder.tables.batch_systems.settings import BatchSystem
from wavelens_grids.interface.errors import ParameterError, WavelensError

_RESUME = "Finished work is kept: run the same command again"
_IDLE_SECONDS = 5


def _keep_freed_memory() -> None:
    """dask has glibc return freed memory at once; a fit then spends a fifth of its time in page faults."""
    trim_threshold, mmap_threshold = -1, -3
    with contextlib.suppress(OSError, AttributeError):
        mallopt = ctypes.CDLL("libc.so.6").mallopt
        mallopt(trim_threshold, 2**27)
        mallopt(mmap_threshold, 2**25)


@functools.lru_cache(maxsize=4)
def _unpack(payload: bytes, code: Callable[[], str], digest: str) -> Any:
    if digest != code():
        raise BuildError(
            "a worker runs another version of the solver: install the same wavelens on every worker"
        )
    # The matrices are small, and dask already gives every core a task.
    threadpool_limits(1)
    _keep_freed_memory()
    return cloudpickle.loads(payload)


def _run(function: Callable[[Any, Any], Any], packed: tuple[Any, ...], item: Any) -> Any:
    return function(_unpack(*packed), item)


def _ignore_interrupts() -> None:
    """Ctrl-C reaches the whole process group; the job shuts its workers down in order."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


class Cluster:
    """Connects on first use, so that a build with nothing to do starts no process and no job."""

    def __init__(
        self,
        scheduler: str | None = None,
        workers: int | None = None,
        batch: BatchSystem | str | None = None,
        report: Callable[[str], None] = print,
    ) -> None:
        if batch is not None and (scheduler or workers):
            raise ParameterError("batch starts its own scheduler and workers, so it cannot go with either")
        self._scheduler, self._workers = scheduler, workers
        system = BatchSystem(batch) if isinstance(batch, str) else batch
        self._jobs = JobPool(system, report) if system else None
        self._stack = contextlib.ExitStack()

    def __enter__(self) -> "Cluster":
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    @property
    def supervised(self) -> bool:
        """Whether `supervise` tells the user why there is no worker."""
        return self._jobs is not None

    def supervise(self) -> None:
        """Looks after a batch system's jobs. Whoever waits for a task calls this every few seconds."""
        if self._jobs:
            self._jobs.supervise()

    @functools.cached_property
    def client(self) -> Any:
        if self._jobs:
            return self._stack.enter_context(self._jobs.running())
        if self._scheduler:
            try:
                return self._stack.enter_context(
                    distributed.Client(self._scheduler, timeout=30, set_as_default=False)
                )
            except (OSError, ValueError) as error:
                raise BuildError(
                    f"cannot reach the dask scheduler at {self._scheduler} ({error}): start one with "
                    "`dask scheduler`, or leave out --scheduler to build on this machine"
                ) from None
        settings = {"distributed.worker.profile.enabled": False, "distributed.admin.tick.interval": "500ms"}
        self._stack.enter_context(dask.config.set(settings))
        local = distributed.LocalCluster(
            n_workers=self._workers or CPU_COUNT,
            threads_per_worker=1,
            host="127.0.0.1",
            scheduler_port=0,
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        )
        client = distributed.Client(self._stack.enter_context(local), set_as_default=False)
        self._stack.enter_context(client).run(_ignore_interrupts)
        return client


class Batch:
    """Calls of `function(shared, item)`. More may be added while results are being taken.

    `code` gives a digest of the code that the calls run, which must be the same on every worker.
    """

    def __init__(
        self, cluster: Cluster, shared: Any, function: Callable[[Any, Any], Any], code: Callable[[], str]
    ) -> None:
        self._cluster = cluster
        self._arguments = function, (cloudpickle.dumps(shared), code, code())
        self._pending: dict[Any, tuple[Any, int]] = {}
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def add(self, item: Any, priority: int = 0, attempt: int = 0) -> None:
        try:
            future = self._cluster.client.submit(_run, *self._arguments, item, pure=False, priority=priority)
        except (OSError, RuntimeError, distributed.client.ClosedClientError) as error:
            raise BuildError(f"the dask cluster failed ({error}). {_RESUME}") from None
        self._pending[future] = item, attempt
        future.add_done_callback(self._finished.put)

    def results(self, on_idle: Callable[[int], None]) -> Iterator[tuple[Any, Any]]:
        """(item, result) as each finishes. `on_idle` gets the number of workers while nothing does."""
        try:
            while self._pending:
                future = self._next_finished(on_idle)
                item, attempt = self._pending.pop(future)
                try:
                    result = self._fetch(future)
                except WavelensError:
                    raise
                except Exception as error:
                    # Pre-emption can strike one task again and again, through no fault of its own.
                    if isinstance(error, distributed.KilledWorker) and attempt < 3:
                        self.add(item, attempt=attempt + 1)
                        continue
                    raise BuildError(
                        f"a task failed with {type(error).__name__}: {error}. {_RESUME}"
                    ) from error
                yield item, result
        finally:
            self._pending.clear()

    def _next_finished(self, on_idle: Callable[[int], None]) -> Any:
        while True:
            for _ in range(_IDLE_SECONDS):
                self._cluster.supervise()
                with contextlib.suppress(queue.Empty):
                    return self._finished.get(timeout=1)
            if (workers := self._count_workers()) or not self._cluster.supervised:
                on_idle(workers)

    def _fetch(self, future: Any) -> Any:
        """A result can be lost with its worker. It is then computed again, which may take a new job."""
        seconds = _IDLE_SECONDS
        while self._cluster.supervised and future.status != "error":
            with contextlib.suppress(TimeoutError):
                return future.result(timeout=seconds)
            if future.status == "finished":
                # Not lost, but slow to arrive.
                seconds *= 2
            self._cluster.supervise()
        return future.result()

    def _count_workers(self) -> int:
        try:
            return len(self._cluster.client.nthreads())
        except (OSError, AttributeError) as error:
            raise BuildError(f"the dask scheduler is gone ({error}). {_RESUME}") from None
