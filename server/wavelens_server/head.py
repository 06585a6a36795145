"""HEAD for every route that has GET."""

from starlette.types import ASGIApp, Receive, Scope, Send


class AnswerHead:
    """The routes see a GET. uvicorn, whose own scope still says HEAD, leaves the body out."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await self._app({**scope, "method": "GET"} if scope.get("method") == "HEAD" else scope, receive, send)
