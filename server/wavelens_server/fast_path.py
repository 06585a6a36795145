"""The busiest routes, called without FastAPI's routing, which costs more than computing F.

They stay registered with the app, which documents them and would give the same answers.
"""

from collections.abc import Sequence
from typing import Any

from starlette.requests import Request
from starlette.types import ASGIApp, Receive, Scope, Send

from wavelens_grids.interface.errors import WavelensError
from wavelens_server.failures import refusal


class FastPath:
    """For routes whose endpoint takes only the request."""

    def __init__(self, app: ASGIApp, routes: Sequence[Any]) -> None:
        self._app, self._routes = app, {method: route for route in routes for method in route.methods}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        route = self._routes.get(scope.get("method"))
        if not route or not (match := route.path_regex.match(scope["path"])):
            return await self._app(scope, receive, send)
        scope["route"], scope["path_params"] = route, match.groupdict()
        request = Request(scope, receive)
        try:
            response = await route.endpoint(request)
        except WavelensError as error:
            response = await refusal(request, error)
        await response(scope, receive, send)
