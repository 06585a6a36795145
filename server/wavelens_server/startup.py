"""Requests that come while the tables are first loaded, which in a new container includes a compilation."""

import asyncio
import contextlib
import re

from starlette.types import ASGIApp, Receive, Scope, Send

# In seconds, how long a probe waits: less than a probe's usual limit. Any other request waits for its table.
_PROBES = {"healthz": 0.0, "metrics": 0.0, "readyz": 0.8}
_TABLE = re.compile(r"/v1/tables/([^/]+)(?:/[^/]+)?$")
_POLL_SECONDS = 0.1


async def _wait(event: asyncio.Event, seconds: float | None) -> None:
    with contextlib.suppress(TimeoutError):
        await asyncio.wait_for(event.wait(), seconds)


class WaitForTables:
    """Holds a request back, so that it is not told that a table is missing."""

    def __init__(self, app: ASGIApp) -> None:
        self._app, self._loaded = app, False

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        # An app that is mounted in another has no lifespan, and so no event.
        if not self._loaded and scope["type"] == "http" and (event := scope["app"].state.loaded):
            if named := _TABLE.search(scope["path"]):
                while not event.is_set() and named[1].lower() not in scope["app"].state.tables.current:
                    await _wait(event, _POLL_SECONDS)
            else:
                await _wait(event, _PROBES.get(scope["path"].rpartition("/")[2]))
            self._loaded = event.is_set()
        await self._app(scope, receive, send)
