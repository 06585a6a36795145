"""Values as JSON or as bytes. A large reply goes out in pieces, so that it holds up nothing else."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import orjson
from starlette.responses import Response, StreamingResponse

from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.protocol import BINARY

JSON = "application/json"
# Values turned into text at a time, about 1 ms of work.
_PIECE = 2**14
_BYTES_AT_ONCE = 2**20


def json_reply(content: Any, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    return Response(orjson.dumps(content), status, headers, JSON)


def wants_binary(accept: str) -> bool:
    """Whether the Accept header ranks bytes above JSON."""
    if accept == BINARY or BINARY not in accept.lower():
        return accept == BINARY
    ranks = {}
    for option in accept.lower().replace(" ", "").split(","):
        kind, _, quality = option.partition(";q=")
        ranks[kind] = float(quality) if quality.replace(".", "", 1).isdecimal() else 1.0
    return ranks.get(BINARY, 0) > 0 and ranks[BINARY] >= ranks.get(JSON, 0)


def _array_pieces(values: Reals) -> Iterator[bytes]:
    if values.size <= _PIECE:
        yield orjson.dumps(np.ascontiguousarray(values), option=orjson.OPT_SERIALIZE_NUMPY)
        return
    step = _PIECE // values[0].size
    for i in range(0, len(values), max(step, 1)):
        yield b"," if i else b"["
        yield from (next(_array_pieces(values[i : i + step]))[1:-1],) if step else _array_pieces(values[i])
    yield b"]"


def _object_pieces(head: dict[str, str], columns: dict[str, Reals]) -> Iterator[bytes]:
    yield orjson.dumps(head)[:-1]
    for name, values in columns.items():
        yield f',"{name}":'.encode()
        yield from _array_pieces(values)
    yield b"}"


def columns_reply(head: dict[str, str], columns: dict[str, Reals], headers: dict[str, str]) -> Response:
    if max(values.size for values in columns.values()) <= _PIECE:
        return Response(b"".join(_object_pieces(head, columns)), 200, headers, JSON)
    return StreamingResponse(_object_pieces(head, columns), 200, headers, JSON)


def bytes_reply(
    content: memoryview, headers: dict[str, str], status: int = 200, kind: str = BINARY
) -> Response:
    if len(content) <= _BYTES_AT_ONCE:
        return Response(content, status, headers, kind)
    pieces = (bytes(content[i : i + _BYTES_AT_ONCE]) for i in range(0, len(content), _BYTES_AT_ONCE))
    return StreamingResponse(pieces, status, {**headers, "content-length": str(len(content))}, kind)


def unchanged(condition: str | None, headers: dict[str, str]) -> Response | None:
    """A 304, if the client's If-None-Match holds this reply's ETag."""
    if condition and (headers["etag"] in condition or condition.strip() == "*"):
        return Response(status_code=304, headers=headers)
    return None
