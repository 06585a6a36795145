"""Prometheus metrics. With several workers they add up through files in PROMETHEUS_MULTIPROC_DIR."""

import contextlib
import functools
import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import prometheus_client.values
from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.multiprocess import MultiProcessCollector
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from wavelens_grids.store.files import write_atomically
from wavelens_server.failures import code_of
from wavelens_server.served_tables import ServedTables

SHARED_FOLDER = "PROMETHEUS_MULTIPROC_DIR"
_BUCKETS = (0.0001, 0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10)
# Between looks at whether the shared files are still there.
_LOOK_SECONDS = 1.0
# Room for several hundred series.
_FILE_BYTES = 2**17
# Once the library has failed to open a file, it raises errors of several kinds.
_LOST = contextlib.suppress(Exception)


class _Folder:
    """Where the workers' files are. If a cleaner removes this one's, it counts afresh in new ones."""

    def __init__(self, path: str) -> None:
        self._path, self._generation, self.usable = Path(path), 0, False
        # The library opens new files whenever a process's name changes.
        prometheus_client.values.ValueClass = prometheus_client.values.MultiProcessValue(self._name)

    def _name(self, ahead: int = 0) -> str:
        return f"{os.getpid()}-{self._generation + ahead}"

    def _files(self, ahead: int = 0) -> list[Path]:
        return [self._path / f"{kind}_{self._name(ahead)}.db" for kind in ("counter", "histogram")]

    def renew(self) -> None:
        self.usable = all(map(os.path.exists, self._files()))
        if self.usable:
            return
        with contextlib.suppress(OSError):
            self._path.mkdir(0o700, parents=True, exist_ok=True)
            # The library would map sparse files, and a write to one on a full disk kills the process.
            for file in self._files(ahead=1):
                write_atomically(file, bytes(_FILE_BYTES), durable=False)
            self._generation, self.usable = self._generation + 1, True


class Metrics:
    """A count that cannot be kept is lost: it never fails a request."""

    def __init__(self, tables: ServedTables) -> None:
        self._tables, self._registry = tables, CollectorRegistry()
        self._folder = _Folder(os.environ[SHARED_FOLDER]) if SHARED_FOLDER in os.environ else None
        own = None if self._folder else self._registry
        requests = Counter("wavelens_requests", "Requests answered", ["route", "status"], registry=own)
        seconds = Histogram(
            "wavelens_request_seconds", "Time to answer", ["route"], buckets=_BUCKETS, registry=own
        )
        values = Counter("wavelens_values", "Values of F computed", ["table"], registry=own)
        self._requests = functools.cache(requests.labels)
        self._seconds = functools.cache(seconds.labels)
        self._values = functools.cache(values.labels)
        self._next_look = 0.0
        if self._folder:
            self._folder.renew()
            MultiProcessCollector(self._registry)
        self._registry.register(self)

    def count_request(self, route: str, status: int, start: float) -> None:
        now = time.perf_counter()
        with _LOST:
            if self._folder and now > self._next_look:
                self._next_look = now + _LOOK_SECONDS
                self._folder.renew()
            if not self._folder or self._folder.usable:
                self._requests(route, status).inc()
                self._seconds(route).observe(now - start)

    def count_values(self, table: str, count: int) -> None:
        with _LOST:
            if not self._folder or self._folder.usable:
                self._values(table).inc(count)

    def collect(self) -> Iterator[Any]:
        served = GaugeMetricFamily(
            "wavelens_table_info", "Versions being served", labels=["table", "version"]
        )
        for name, entry in self._tables.current.items():
            served.add_metric([name, entry.table.version], 1)
        broken = GaugeMetricFamily(
            "wavelens_table_problem", "Current versions that cannot be read", labels=["table", "code"]
        )
        for name, problem in self._tables.problems.items():
            broken.add_metric([name, code_of(problem)], 1)
        yield from (served, broken)

    def render(self) -> bytes:
        return generate_latest(self._registry)


class CountRequests:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        start, status = time.perf_counter(), 500

        async def note_status(message: Message) -> None:
            nonlocal status
            status = message.get("status", status)
            await send(message)

        try:
            await self._app(scope, receive, note_status)
        finally:
            # The route's pattern, never the path: callers must not be able to create labels.
            route = getattr(scope.get("route"), "path", "other")
            self._metrics.count_request(route, status, start)
