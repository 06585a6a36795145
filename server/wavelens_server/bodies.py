"""From the body of a POST to named values."""

import re
from typing import Any

import numpy as np
import orjson
from starlette.requests import ClientDisconnect, Request

from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.errors import InputError, ParameterError
from wavelens_grids.interface.protocol import Limits, TooLargeError
from wavelens_server.fields import Fields, add, as_numbers

_LIST_OF_FREQUENCIES = re.compile(rb'"([wf])"\s*:\s*\[')
# Bytes of JSON parsed at a time, about 1 ms of work. The parser holds the GIL.
_PIECE = 2**18
# Lists of a batch that a body has room for, beside the most frequencies: MLz, y and the lens's own.
_MOST_COLUMNS = 8
_MOST_TEXTS = 1000


async def read_body(request: Request, limit: int) -> bytearray:
    refusal = TooLargeError(f"the body is larger than the limit of {limit} bytes: split the call")
    if int(request.headers.get("content-length", 0)) > limit:
        raise refusal
    body = bytearray()
    try:
        async for chunk in request.stream():
            if len(body) + len(chunk) > limit:
                raise refusal
            body += chunk
    except ClientDisconnect:
        raise InputError("the connection closed before the body was complete") from None
    return body


def from_binary(body: bytearray, layout: str) -> Fields:
    """Little-endian float64 arrays, end to end. `layout` is "w", or like "w:128,y:100,xc:100"."""
    if len(body) % 8:
        raise InputError(f"a binary body holds float64 values, but {len(body)} bytes is no multiple of 8")
    values = np.frombuffer(body, "<f8")
    parts = [
        part.partition(":")[::2]
        for part in (layout if ":" in layout else f"{layout}:{len(values)}").split(",")
    ]
    if not all(re.fullmatch("[0-9]{1,12}", n) for _, n in parts) or sum(int(n) for _, n in parts) != len(
        values
    ):
        raise InputError(
            f"body = {layout[:100]!r} must list name:length pairs that add up to the {len(values)} "
            "values sent"
        )
    fields: Fields = {}
    for name, n in parts:
        add(fields, name, values[: int(n)])
        values = values[int(n) :]
    return fields


def _numbers(name: str, body: bytearray, start: int, end: int) -> Reals:
    parts = []
    while start <= end:
        stop = comma if (comma := body.find(b",", start + _PIECE, end)) > 0 else end
        parts.append(as_numbers(name, orjson.loads(b"[" + (body[start:stop].strip() or b",") + b"]")))
        start = stop + 1
    return np.concatenate(parts)


def _parse(body: bytearray) -> Any:
    """A long, flat list of frequencies is parsed in pieces, so that other requests get their turn."""
    if match := _LIST_OF_FREQUENCIES.search(body):
        name, start, end = match[1].decode(), match.end(), body.find(b"]", match.end())
        if end - start > _PIECE and body.find(b"[", start, end) < 0:
            fields = orjson.loads(body[:start] + body[end:])
            if isinstance(fields, dict) and fields.get(name) == []:
                return {**fields, name: _numbers(name, body, start, end)}
    return orjson.loads(body or b"{}")


def from_json(body: bytearray, limits: Limits) -> Fields:
    """Values are counted before they are parsed: a body of "0,0,0" takes many times its size in memory."""
    most = limits.frequencies + limits.batch * _MOST_COLUMNS + 100
    if body.count(b",") > most or body.count(b"[") + body.count(b"{") > limits.batch + 100:
        raise TooLargeError(
            f"the body holds more than the limits of {limits.frequencies} frequencies and "
            f"{limits.batch} parameter sets: split the call"
        )
    # The fields are later gone through one by one, while other requests wait.
    if body.count(b'"') > 2 * _MOST_TEXTS:
        raise ParameterError(
            f"the body holds over {_MOST_TEXTS} names and texts: write numbers without quotes, "
            "and a batch as one list for each parameter"
        )
    try:
        fields = _parse(body[3:] if body.startswith(b"\xef\xbb\xbf") else body)
    except orjson.JSONDecodeError as error:
        raise InputError(
            f"the body is not valid JSON ({error}); for float64 values, send Content-Type: "
            "application/octet-stream"
        ) from None
    if not isinstance(fields, dict):
        raise InputError('the body must be a JSON object, such as {"w": [1, 10], "y": 0.3}')
    if isinstance(fields.get("parameters"), dict):
        for name, value in fields.pop("parameters").items():
            add(fields, name, value)
    return fields
