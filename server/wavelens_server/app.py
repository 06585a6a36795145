"""The FastAPI app."""

import asyncio
import contextlib
import functools
import importlib.metadata
import logging
import threading
from collections.abc import AsyncIterator, Callable
from typing import Any

import anyio
from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from wavelens_grids.store import Store
from wavelens_server import cors, failures, prefix
from wavelens_server.auth import HideToken, RequireToken
from wavelens_server.fast_path import FastPath
from wavelens_server.head import AnswerHead
from wavelens_server.metrics import CountRequests, Metrics
from wavelens_server.routes import amplification, operation, page, tables
from wavelens_server.served_tables import ServedTables
from wavelens_server.settings import Settings
from wavelens_server.startup import WaitForTables

# Large requests at work at once in a process. More would only add memory.
_HEAVY = 2
# The same for single points of a costly table. Each takes little memory.
_SINGLE = 4


def _keep_loading(
    tables: ServedTables, loaded: Callable[[], Any], stop: threading.Event, seconds: float
) -> None:
    tables.load_fitted()
    tables.look()
    if not tables.current and not tables.problems:
        logging.getLogger("wavelens").warning(
            "the store %s holds no tables yet: run `wavelens build point --store %s`; "
            "each table is served as soon as it is published",
            *[tables.store.location] * 2,
        )
    if not stop.is_set():
        loaded()
    while not stop.wait(seconds):
        tables.look()


@contextlib.asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    state, stop = app.state, threading.Event()
    state.heavy, state.loaded = anyio.CapacityLimiter(_HEAVY), asyncio.Event()
    state.single = anyio.CapacityLimiter(_SINGLE)
    loaded = functools.partial(asyncio.get_running_loop().call_soon_threadsafe, state.loaded.set)
    # uvicorn accepts no connection until this function yields.
    threading.Thread(
        target=_keep_loading, args=(state.tables, loaded, stop, state.settings.poll), daemon=True
    ).start()
    yield
    stop.set()


def create_app(settings: Settings) -> FastAPI:
    """Make the server's FastAPI app, to run under an ASGI server of your own choice.

    The app starts to load its tables when the ASGI server sends the lifespan's startup event.

    Parameters
    ----------
    settings : Settings
        The app ignores `host`, `port`, `workers`, `grace` and `access_log`, which are for `serve`.

    Returns
    -------
    fastapi.FastAPI
        The app, with all the routes of docs/server.md.

    Raises
    ------
    StoreError
        If the store is a URL of another kind than ``s3://``.

    Examples
    --------
    >>> from wavelens_server import Settings, create_app
    >>> app = create_app(Settings("tables"))
    >>> list(app.openapi()["paths"]["/v1/tables/{name}/amplification"])
    ['get', 'post']
    """
    app = FastAPIOffline(
        title="wavelens",
        summary="Amplification factors F(w) for gravitational-wave lensing",
        version=importlib.metadata.version("wavelens"),
        lifespan=_lifespan,
        docs_url=None,
        redoc_url=None,
        static_url=f"/{prefix.DOCS_STATIC}",
        servers=prefix.SERVERS,
    )
    app.state.settings, app.state.loaded = settings, None
    app.state.tables = ServedTables(Store(settings.store))
    app.state.metrics = Metrics(app.state.tables)
    for module in (amplification, tables, operation, page):
        app.include_router(module.router)
    app.mount("/static", page.Scripts(directory=page.STATIC))
    prefix.install(app)
    failures.install(app)
    # The middleware added last sees a request first.
    app.add_middleware(FastPath, routes=amplification.router.routes)
    app.add_middleware(WaitForTables)
    if settings.token:
        app.add_middleware(RequireToken, token=settings.token)
        logging.getLogger("uvicorn.access").addFilter(HideToken(settings.token))
        schema = app.openapi()
        schema.setdefault("components", {})["securitySchemes"] = {
            "token": {"type": "http", "scheme": "bearer"}
        }
        schema["security"] = [{"token": []}]
    app.add_middleware(CountRequests, metrics=app.state.metrics)
    app.add_middleware(AnswerHead)
    if settings.cors_origins:
        cors.allow(app, settings.cors_origins)
    return app
