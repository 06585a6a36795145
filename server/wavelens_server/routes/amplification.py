"""F at the frequencies and parameters of a request.

These routes parse their own input: a table's parameters are known only from the table.
"""

import hashlib
from collections.abc import Callable
from typing import Any

import anyio.to_thread
import numpy as np
from fastapi import APIRouter, Request, Response

from wavelens_grids.interface.protocol import BINARY, SHAPE_HEADER, VERSION_HEADER
from wavelens_server import bodies, replies, schemas
from wavelens_server import fields as parsing
from wavelens_server.call import Call, interpret
from wavelens_server.routes.lookup import cache_headers, get_served

router = APIRouter(tags=["amplification"])

_PATH = "/v1/tables/{name}/amplification"
# Up to these sizes the work takes about a millisecond, and handing it to a thread would not pay.
_LIGHT_VALUES = 2**15
_LIGHT_BYTES = 2**16
# A sampler's call to a costly table has threads of its own, so that it does not wait for large requests.
_SINGLE_VALUES = 2**15


async def _run(request: Request, light: bool, function: Callable[..., Any], *arguments: Any) -> Any:
    if light:
        return function(*arguments)
    return await anyio.to_thread.run_sync(function, *arguments, limiter=request.app.state.heavy)


def _reply(call: Call, binary: bool, headers: dict[str, str]) -> Response:
    x, values = call.evaluate()
    if binary:
        headers[SHAPE_HEADER] = ",".join(map(str, values.shape))
        return replies.bytes_reply(values.astype("<c16", copy=False).ravel().view(np.uint8).data, headers)
    head = {"table": call.table.name, "version": call.table.version}
    return replies.columns_reply(head, call.columns(x, values), headers)


async def _answer(request: Request, call: Call, binary: bool, headers: dict[str, str]) -> Response:
    per_value, per_set = call.table.cost
    light = (per_value * call.count + per_set) * call.batch <= (
        _LIGHT_VALUES if binary else _LIGHT_VALUES // 4
    )
    if not light and call.batch == 1 and call.count <= _SINGLE_VALUES:
        single = request.app.state.single
        response = await anyio.to_thread.run_sync(_reply, call, binary, headers, limiter=single)
    else:
        response = await _run(request, light, _reply, call, binary, headers)
    request.app.state.metrics.count_values(call.table.name, call.count * call.batch)
    return response


@router.get(_PATH, openapi_extra=schemas.GET_VALUES)
async def amplification(request: Request) -> Response:
    """F(w) for one set of parameters. Multiply a LAL, bilby or PyCBC strain by its **conjugate**."""
    query = request.scope["query_string"]
    texts = parsing.from_query(query)
    served = await get_served(request, parsing.single_text(texts, "version"))
    call = interpret(
        served.table, parsing.parse(texts, served.table.parameters), request.app.state.settings.limits
    )
    binary = replies.wants_binary(request.headers.get("accept", ""))
    digest = hashlib.blake2b(query + bytes([binary]), digest_size=8).hexdigest()
    headers = {**cache_headers(served, f"{served.table.version}-{digest}"), "vary": "accept"}
    return replies.unchanged(request.headers.get("if-none-match"), headers) or await _answer(
        request, call, binary, headers
    )


@router.post(_PATH, openapi_extra=schemas.POST_VALUES)
async def amplification_batch(request: Request) -> Response:
    """F at any array of frequencies. Parameters given as lists of length n give n rows."""
    limits, texts = request.app.state.settings.limits, parsing.from_query(request.scope["query_string"])
    body = await bodies.read_body(request, limits.body_bytes)
    binary = request.headers.get("content-type", "").lower().startswith(BINARY)
    light = binary or len(body) <= _LIGHT_BYTES
    if binary:
        sent = bodies.from_binary(
            body, parsing.single_text(texts, "body") or ("f" if "MLz" in texts else "w")
        )
    else:
        sent = await _run(request, light, bodies.from_json, body, limits)
    for name in [name for name in sent if name.lower() == "version"]:
        if (pin := sent.pop(name)) is not None:
            texts.setdefault("version", []).append(parsing.as_text("version", pin))
    served = await get_served(request, parsing.single_text(texts, "version"))
    fields = parsing.parse(texts, served.table.parameters)
    for name, value in sent.items():
        parsing.add(fields, parsing.respell(name, served.table.parameters), value)
    call = await _run(request, light, interpret, served.table, fields, limits)
    accept = request.headers.get("accept", "")
    return await _answer(request, call, replies.wants_binary(accept), {VERSION_HEADER: served.table.version})
