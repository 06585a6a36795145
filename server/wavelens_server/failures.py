"""Every error in one JSON shape."""

import dataclasses
from typing import Any

from fastapi import FastAPI
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from wavelens_grids.interface.errors import WavelensError
from wavelens_grids.interface.protocol import ERRORS, TooLargeError
from wavelens_server.replies import json_reply


def failure(status: int, code: str, message: str, headers: Any = None, **extra: Any) -> Response:
    return json_reply({"error": {"code": code, "message": message, **extra}}, status, headers)


def code_of(error: Exception) -> str:
    return next((code for code, (kind, _) in ERRORS.items() if isinstance(error, kind)), "unavailable")


async def refusal(request: Request, error: Exception) -> Response:
    code, limits = code_of(error), getattr(error, "limits", None) or request.app.state.settings.limits
    extra = {"limits": dataclasses.asdict(limits)} if isinstance(error, TooLargeError) else {}
    # The frames may hold a large body, which would otherwise wait for the cycle collector.
    error.__traceback__ = None
    return failure(ERRORS[code][1], code, str(error), **extra)


async def _routing(request: Request, error: Any) -> Response:
    code = {404: "not_found", 405: "method_not_allowed"}.get(error.status_code, "bad_request")
    message = f"{error.detail}: {request.method} {request.scope['path'][:200]!r}. /docs lists the routes"
    return failure(error.status_code, code, message, error.headers)


async def _unexpected(_request: Request, _error: Exception) -> Response:
    return failure(500, "internal", "the server failed; its log has the cause")


def install(app: FastAPI) -> None:
    app.add_exception_handler(WavelensError, refusal)
    app.add_exception_handler(HTTPException, _routing)
    app.add_exception_handler(Exception, _unexpected)
