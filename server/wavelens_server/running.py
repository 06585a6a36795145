"""Running the app under uvicorn."""

import contextlib
import copy
import errno
import os
import socket
import tempfile
from typing import Any

import uvicorn
from fastapi import FastAPI

from wavelens_grids.interface.errors import WavelensError
from wavelens_grids.store import Store
from wavelens_server.app import create_app
from wavelens_server.metrics import SHARED_FOLDER
from wavelens_server.settings import Settings

# uvicorn starts each worker afresh, so the settings travel in the environment.
_SETTINGS = "_WAVELENS_SETTINGS"


class ServeError(WavelensError):
    """The server cannot start."""


def app_from_environment() -> FastAPI:
    return create_app(Settings.from_json(os.environ[_SETTINGS]))


def _free_port(host: str, port: int) -> int:
    try:
        with socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        ) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise ServeError(
                f"port {port} is in use on {host}: stop what holds it, or choose another with --port"
            ) from None
        raise ServeError(
            f"cannot listen on {host} port {port} ({error.strerror}): check --host and --port"
        ) from None


def _log_settings() -> dict[str, Any]:
    settings = copy.deepcopy(uvicorn.config.LOGGING_CONFIG)
    settings["loggers"]["wavelens"] = {"handlers": ["default"], "level": "INFO", "propagate": False}
    for formatter in settings["formatters"].values():
        formatter["fmt"] = "%(asctime)s " + formatter["fmt"]
    return settings


def serve(settings: Settings) -> None:
    """Run the server until it is stopped by Ctrl-C or SIGTERM, as ``wavelens serve`` does.

    Requests in progress then get `settings.grace` seconds to finish.

    Parameters
    ----------
    settings : Settings
        The store, the address and the limits.

    Raises
    ------
    StoreError
        If the store cannot be listed. An empty store is not an error.
    WavelensError
        If the address cannot be listened on, or if several workers have no temporary folder to write in.

    Examples
    --------
    Each worker imports your script again, so guard the call:

    >>> from wavelens_server import Settings, serve
    >>> if __name__ == "__main__":  # doctest: +SKIP
    ...     serve(Settings("tables", port=8000, workers=2))
    """
    port = _free_port(settings.host, settings.port)
    # A store that cannot be listed is a mistake in the command, unlike one that is still empty.
    Store(settings.store).names()
    with contextlib.ExitStack() as stack:
        os.environ[_SETTINGS] = settings.to_json()
        if settings.workers > 1:
            try:
                os.environ[SHARED_FOLDER] = stack.enter_context(
                    tempfile.TemporaryDirectory(prefix="wavelens-")
                )
            except OSError:
                raise ServeError(
                    "several workers share metrics through a temporary folder: "
                    "set TMPDIR to one that can be written"
                ) from None
        uvicorn.run(
            f"{__name__}:app_from_environment",
            factory=True,
            host=settings.host,
            port=port,
            workers=settings.workers,
            access_log=settings.access_log,
            log_config=_log_settings(),
            timeout_graceful_shutdown=settings.grace,
            timeout_keep_alive=75,
            server_header=False,
            ws="none",
        )
