"""The optional bearer token."""

import hashlib
import hmac
import logging
from urllib.parse import unquote

from starlette.types import ASGIApp, Receive, Scope, Send

from wavelens_server.failures import failure

# These hold no table data. The page asks its user for the token.
_OPEN = ("/", "/healthz", "/readyz", "/docs", "/docs/", "/openapi.json")
_OPEN_FOLDERS = ("/static/", "/docs-static/")


class RequireToken:
    def __init__(self, app: ASGIApp, token: str) -> None:
        self._app, self._digest = app, hashlib.sha256(token.encode()).digest()

    def _allowed(self, scope: Scope) -> bool:
        if scope["path"] in _OPEN or scope["path"].startswith(_OPEN_FOLDERS):
            return True
        scheme, _, token = dict(scope["headers"]).get(b"authorization", b"").partition(b" ")
        # Digests have one length, so the time taken does not tell the token's.
        return (
            hmac.compare_digest(hashlib.sha256(token.strip()).digest(), self._digest)
            and scheme.lower() == b"bearer"
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._app
        if scope["type"] == "http" and not self._allowed(scope):
            message = (
                "the token is missing or wrong: send `Authorization: Bearer TOKEN`, "
                "or set WAVELENS_TOKEN for the client"
            )
            app = failure(401, "unauthorized", message, {"www-authenticate": "Bearer"})
        await app(scope, receive, send)


class HideToken(logging.Filter):
    """People put tokens in URLs by mistake, and the access log prints URLs."""

    def __init__(self, token: str) -> None:
        super().__init__()
        self._token = token

    def filter(self, record: logging.LogRecord) -> bool:
        if isinstance(record.args, tuple):
            record.args = tuple(
                "[hidden]" if self._token in f"{arg} {unquote(str(arg))}" else arg for arg in record.args
            )
        return True
