"""Prometheus metrics. With several workers they add up through files in PROMETHEUS_MULTIPROC_DIR."""

import functools
import os
import time
from collections.abc import Iterator
from typing import Any

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.multiprocess import MultiProcessCollector
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from wavelens_server.catalog import Catalog
from wavelens_server.failures import code_of

SHARED_FOLDER = "PROMETHEUS_MULTIPROC_DIR"
_BUCKETS = (0.0001, 0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10)


class Metrics:
    def __init__(self, catalog: Catalog) -> None:
        self._catalog, self._registry = catalog, CollectorRegistry()
        shared = SHARED_FOLDER in os.environ
        own = None if shared else self._registry
        requests = Counter("wavelens_requests", "Requests answered", ["route", "status"], registry=own)
        seconds = Histogram(
            "wavelens_request_seconds", "Time to answer", ["route"], buckets=_BUCKETS, registry=own
        )
        values = Counter("wavelens_values", "Values of F computed", ["table"], registry=own)
        self.requests = functools.cache(requests.labels)
        self.seconds = functools.cache(seconds.labels)
        self.values = functools.cache(values.labels)
        if shared:
            MultiProcessCollector(self._registry)
        self._registry.register(self)

    def collect(self) -> Iterator[Any]:
        served = GaugeMetricFamily(
            "wavelens_table_info", "Versions being served", labels=["table", "version"]
        )
        for name, entry in self._catalog.current.items():
            served.add_metric([name, entry.table.version], 1)
        broken = GaugeMetricFamily(
            "wavelens_table_problem", "Current versions that cannot be read", labels=["table", "code"]
        )
        for name, problem in self._catalog.problems.items():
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
            self._metrics.requests(route, status).inc()
            self._metrics.seconds(route).observe(time.perf_counter() - start)
