"""What tables there are, the images or the stars of their lenses, and their download."""

import dataclasses
import hashlib
import re
from typing import Any

import orjson
from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool

from wavelens_grids.interface.checks import check_names
from wavelens_grids.interface.errors import InputError, ParameterError, suggest
from wavelens_grids.interface.protocol import DIGEST_HEADER, VERSION_HEADER
from wavelens_grids.tables import LibraryTable
from wavelens_grids.tables.images import images_of
from wavelens_grids.tables.table import Table
from wavelens_server import replies, schemas
from wavelens_server.failures import code_of, failure
from wavelens_server.fields import from_query, parse, single_text
from wavelens_server.routes.lookup import cache_headers, get_served
from wavelens_server.served_tables import Served

router = APIRouter(prefix="/v1/tables", tags=["tables"])


async def _pinned(request: Request) -> Served:
    texts = from_query(request.scope["query_string"])
    # A misspelt pin must not quietly give the current version.
    for name in texts.keys() - {"version"}:
        raise ParameterError(f"this route has no parameter {name[:100]!r}. {suggest(name, ['version'])}")
    return await get_served(request, single_text(texts, "version"))


def _tagged_reply(request: Request, content: Any, headers: dict[str, str]) -> Response:
    """With an ETag of its content."""
    tag = hashlib.sha256(orjson.dumps(content)).hexdigest()[:16]
    headers = {**headers, "etag": f'"{tag}"', "cache-control": "no-cache"}
    condition = request.headers.get("if-none-match")
    return replies.unchanged(condition, headers) or replies.json_reply(content, 200, headers)


@router.get("", openapi_extra=schemas.LISTING)
async def list_tables(request: Request) -> Response:
    """The tables being served, any that cannot be read, and the limits on a request."""
    tables = request.app.state.tables
    content = {
        "tables": [served.table.describe() for served in tables.current.values()],
        "problems": [
            {"table": name, "code": code_of(p), "message": str(p)} for name, p in tables.problems.items()
        ],
        "limits": dataclasses.asdict(request.app.state.settings.limits),
    }
    return _tagged_reply(request, content, {})


@router.get("/{name}", openapi_extra=schemas.TABLE)
async def describe_table(request: Request) -> Response:
    """Version, domain, measured error and provenance."""
    served = await _pinned(request)
    headers = cache_headers(served, served.table.version)
    condition = request.headers.get("if-none-match")
    return replies.unchanged(condition, headers) or replies.json_reply(served.table.describe(), 200, headers)


async def _at_point(request: Request) -> tuple[Table, dict[str, Any]]:
    texts = from_query(request.scope["query_string"])
    table = (await get_served(request, single_text(texts, "version"))).table
    return table, {name: value for name, value in parse(texts, table.parameters).items() if name != "version"}


def _point_reply(request: Request, table: Table, found: dict[str, Any]) -> Response:
    content = {"table": table.name, "version": table.version, **found}
    return _tagged_reply(request, content, {VERSION_HEADER: table.version})


@router.get("/{name}/geometry", openapi_extra=schemas.GEOMETRY)
async def geometry(request: Request) -> Response:
    """The source, images, caustics and critical curves at one point, if the table `has_geometry`."""
    table, point = await _at_point(request)
    check_names(table.name, table.parameters, point)
    found = await run_in_threadpool(lambda: table.geometry(**point))
    return _point_reply(request, table, found)


@router.get("/{name}/images", openapi_extra=schemas.IMAGES)
async def images(request: Request) -> Response:
    """For any table, the images at one point, or as much of them as it holds. `kind` says which."""
    table, point = await _at_point(request)
    found = await run_in_threadpool(images_of, table, point)
    return _point_reply(request, table, found)


@router.get("/{name}/stars", openapi_extra=schemas.STARS)
async def stars(request: Request) -> Response:
    """One realization of a library: `positions` in Einstein radii of a solar mass, and `masses`."""
    table, point = await _at_point(request)
    if not isinstance(table, LibraryTable):
        raise InputError(f"table {table.name!r} is not a library of star fields, so it has no stars")
    check_names(table.name, table.parameters, point)

    def reply() -> Response:
        found = {name: values.tolist() for name, values in table.stars(**point)._asdict().items()}
        return _point_reply(request, table, found)

    return await run_in_threadpool(reply)


@router.get("/{name}/files/{file}", openapi_extra=schemas.FILE, response_class=Response)
async def download_file(request: Request) -> Response:
    """One of the files that a library's own download leaves out. Its name is its SHA-256."""
    served, file = await _pinned(request), request.path_params["file"]
    content = await run_in_threadpool(served.table.file, file)
    return replies.bytes_reply(memoryview(content), cache_headers(served, file))


@router.get("/{name}/download", openapi_extra=schemas.TABLE, response_class=Response)
async def download_table(request: Request) -> Response:
    """The table's zarr group as a zip, with its SHA-256 in a header. `Range` resumes a download."""
    served = await _pinned(request)
    content, digest = await run_in_threadpool(lambda: served.archive)
    file = f"{request.path_params['name'].lower()}-{served.table.version}.zip"
    headers = {
        **cache_headers(served, digest),
        DIGEST_HEADER: digest,
        "accept-ranges": "bytes",
        "content-disposition": f'attachment; filename="{file}"',
    }
    if unchanged := replies.unchanged(request.headers.get("if-none-match"), headers):
        return unchanged
    wanted = re.fullmatch(r"bytes=([0-9]{1,15})-([0-9]{0,15})", request.headers.get("range", ""))
    if not wanted or request.headers.get("if-range", headers["etag"]) != headers["etag"]:
        return replies.bytes_reply(memoryview(content), headers, 200, "application/zip")
    start, end = int(wanted[1]), min(int(wanted[2] or len(content)) + 1, len(content))
    if start >= end:
        message = f"the range lies outside the file's {len(content)} bytes"
        return failure(416, "bad_request", message, {"content-range": f"bytes */{len(content)}"})
    headers["content-range"] = f"bytes {start}-{end - 1}/{len(content)}"
    return replies.bytes_reply(memoryview(content)[start:end], headers, 206, "application/zip")
