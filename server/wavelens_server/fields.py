"""From a query string and a body to named values."""

import re
from collections.abc import Sequence
from typing import Any
from urllib.parse import parse_qsl

import numpy as np
import orjson
from starlette.requests import ClientDisconnect, Request

from wavelens_grids.errors import InputError, ParameterError
from wavelens_grids.protocol import GRID_FIELDS, Limits, TooLargeError

TEXT_FIELDS = ("spacing", "version", "body")
# The plus of 1e+2 arrives as a space.
_LOST_PLUS = re.compile(r"(?<=[0-9.][eEdD]) (?=[0-9])")
_SEPARATOR = re.compile(r"[,;\s]+")
_SPELLING = {name.lower(): name for name in (*GRID_FIELDS, *TEXT_FIELDS)}

Fields = dict[str, Any]


def _numbers(name: str, text: str) -> list[float]:
    try:
        words = _SEPARATOR.split(_LOST_PLUS.sub("+", text).strip(" [],"))
        return [float(word.lower().replace("d", "e")) for word in words]
    except ValueError:
        raise ParameterError(
            f"{name[:100]} = {text[:100]!r} is not a number: write it like 0.3 or 1e-2"
        ) from None


def from_query(query: bytes) -> dict[str, list[str]]:
    """Each name's texts, in order. Names of the protocol's own fields may come in any letter case."""
    texts: dict[str, list[str]] = {}
    for name, text in parse_qsl(query.decode(errors="replace"), keep_blank_values=True):
        texts.setdefault(_SPELLING.get(name.lower(), name), []).append(text)
    return texts


def single_text(texts: dict[str, list[str]], name: str) -> str | None:
    if len(set(given := texts.get(name, ()))) > 1:
        raise ParameterError(f"{name} is given more than once")
    return given[0].strip() if given else None


def parse(texts: dict[str, list[str]], parameters: Sequence[str]) -> Fields:
    """A name that is not known keeps its text, so that the error is about the name."""
    fields: Fields = {}
    for name, given in texts.items():
        name = respell(name, parameters)
        if name in TEXT_FIELDS or (name not in GRID_FIELDS and name not in parameters):
            value: Any = single_text(texts, name) if name in TEXT_FIELDS else given
        elif name in ("w", "f"):
            value = [number for text in given for number in _numbers(name, text)]
        elif len(given) == 1 and len(numbers := _numbers(name, given[0])) == 1:
            value = numbers[0]
        else:
            raise ParameterError(
                f"{name} takes one number in a query, not {','.join(given)[:100]!r}: "
                "write decimals with a point, and POST a batch"
            )
        add(fields, name, value)
    return fields


def respell(name: str, parameters: Sequence[str]) -> str:
    if name in parameters:
        return name
    return next(
        (known for known in parameters if known.lower() == name.lower()), _SPELLING.get(name.lower(), name)
    )


def add(fields: Fields, name: str, value: Any) -> None:
    if name in fields:
        raise ParameterError(f"{name[:100]} is given more than once")
    fields[name] = value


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


def from_json(body: bytearray, limits: Limits, parameters: Sequence[str]) -> Fields:
    """Values are counted before they are parsed: a body of "0,0,0" takes many times its size in memory."""
    most = limits.frequencies + limits.batch * (len(parameters) + 1) + 100
    if body.count(b",") > most or body.count(b"[") + body.count(b"{") > limits.batch + 100:
        raise TooLargeError(
            f"the body holds more than the limits of {limits.frequencies} frequencies and "
            f"{limits.batch} parameter sets: split the call"
        )
    try:
        fields = orjson.loads(body.removeprefix(b"\xef\xbb\xbf") or b"{}")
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
