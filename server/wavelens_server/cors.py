"""Calls from pages on other origins, for the origins that the operator names."""

import re
from collections.abc import Iterable

from fastapi import FastAPI
from starlette.datastructures import Headers
from starlette.middleware.cors import CORSMiddleware
from starlette.responses import Response
from urllib3.util import Url, parse_url

from wavelens_grids.interface.errors import InputError
from wavelens_grids.interface.protocol import DIGEST_HEADER, SHAPE_HEADER, VERSION_HEADER
from wavelens_server.failures import failure

_EXPOSED = (VERSION_HEADER, SHAPE_HEADER, DIGEST_HEADER, "etag", "content-range", "content-disposition")
_USUAL_PORTS = {"http": 80, "https": 443}
_HOST = re.compile(r"[a-z0-9_.-]+|\[[0-9a-f:.]+\]")


def _origin(text: str) -> str:
    """As a browser writes it, since the two are compared as text."""
    if text == "*":
        return text
    try:
        url = parse_url(text)
    except ValueError:
        url = Url()
    remedy = "write each as https://example.org or http://localhost:3000, or give * for all"
    if url.scheme in _USUAL_PORTS and _HOST.fullmatch(url.host or "") and not url.auth:
        port = None if url.port == _USUAL_PORTS[url.scheme] else url.port
        origin = Url(url.scheme, host=url.host, port=port).url
        if url.request_uri == "/" and not url.fragment:
            return origin
        remedy = f"an origin has no path, so write {origin}"
    raise InputError(f"{text!r} in --cors-origins or WAVELENS_CORS_ORIGINS is not an origin: {remedy}")


def parse_origins(given: str | Iterable[str]) -> tuple[str, ...]:
    """Each text may hold several, between commas or spaces."""
    text = given if isinstance(given, str) else " ".join(given)
    return tuple(map(_origin, text.replace(",", " ").split()))


class _Cors(CORSMiddleware):
    def preflight_response(self, request_headers: Headers) -> Response:
        response = super().preflight_response(request_headers)
        if response.status_code == 200:
            return response
        # Starlette refuses in plain text, and every error of ours is JSON.
        message = f"{bytes(response.body).decode()}: pages of --cors-origins may use GET, HEAD and POST"
        return failure(400, "bad_request", message)


def allow(app: FastAPI, origins: tuple[str, ...]) -> None:
    """Call this last. `add_middleware` would put it inside the handler that answers 500."""
    app.middleware_stack = _Cors(
        app.build_middleware_stack(),
        allow_origins=origins,
        allow_methods=("GET", "HEAD", "POST"),
        allow_headers=("*",),
        expose_headers=_EXPOSED,
    )
