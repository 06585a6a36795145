"""Relative URLs where FastAPI would give absolute ones, so that a proxy's path prefix needs no setting."""

import re
from urllib.parse import quote

from fastapi import FastAPI
from fastapi.openapi.docs import get_swagger_ui_html
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.routing import Match
from starlette.types import Receive, Scope, Send

DOCS_STATIC = "docs-static"
# OpenAPI resolves this against the URL of openapi.json.
SERVERS = [{"url": ".", "description": "this server"}]
_UNSTRIPPED = re.compile(r"(/[^/].{0,99}?)/(v1/tables(/.*)?|docs|openapi\.json|healthz|readyz|metrics)")


async def _docs(_request: Request) -> Response:
    return get_swagger_ui_html(
        openapi_url="openapi.json",
        title="wavelens API",
        swagger_js_url=f"{DOCS_STATIC}/swagger-ui-bundle.js",
        swagger_css_url=f"{DOCS_STATIC}/swagger-ui.css",
        swagger_favicon_url=f"{DOCS_STATIC}/favicon.png",
        swagger_ui_parameters={"validatorUrl": None},
    )


async def _unrouted(scope: Scope, receive: Receive, send: Send) -> None:
    """Redirects a route that has slashes after it. Anything else is not found."""
    path = scope["path"].rstrip("/")
    if any(route.matches({**scope, "path": path})[0] != Match.NONE for route in scope["app"].routes):
        target = "../" * (len(scope["path"]) - len(path)) + quote(path.rpartition("/")[2])
        query = scope["query_string"].decode("latin-1")
        return await RedirectResponse(f"{target}?{query}" if query else target)(scope, receive, send)
    if extra := _UNSTRIPPED.fullmatch(path):
        raise HTTPException(404, f"Not Found (drop {extra[1]!r} from the URL, or have the proxy strip it)")
    raise HTTPException(404)


def install(app: FastAPI) -> None:
    app.add_route("/docs", _docs, include_in_schema=False)
    app.router.redirect_slashes, app.router.default = False, _unrouted
