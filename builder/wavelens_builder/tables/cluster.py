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
from wavelens_grids.interface.errors import WavelensError

_RESUME = "Finished work is kept: run the same command again"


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
    """Connects on first use, so that a build with nothing to do starts no process."""

    def __init__(self, scheduler: str | None = None, workers: int | None = None) -> None:
        self._scheduler, self._workers = scheduler, workers
        self._stack = contextlib.ExitStack()

    def __enter__(self) -> "Cluster":
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    @functools.cached_property
    def client(self) -> Any:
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
                try:
                    future = self._finished.get(timeout=5)
                except queue.Empty:
                    on_idle(self._count_workers())
                    continue
                item, attempt = self._pending.pop(future)
                try:
                    result = future.result()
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

    def _count_workers(self) -> int:
        try:
            return len(self._cluster.client.nthreads())
        except (OSError, AttributeError) as error:
            raise BuildError(f"the dask scheduler is gone ({error}). {_RESUME}") from None
