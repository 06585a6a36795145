"""The table that a request names."""

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request

from wavelens_grids.interface.names import NAME, version_number
from wavelens_grids.interface.protocol import VERSION_HEADER
from wavelens_server.served_tables import Served, ServedTables


async def get_served(request: Request, version: str | None) -> Served:
    tables: ServedTables = request.app.state.tables
    name = request.path_params["name"].lower()
    if version is not None:
        version_number(version)
    if served := tables.held(name, version if NAME.fullmatch(name) else None):
        return served
    return await run_in_threadpool(tables.fetch, name, str(version))


def cache_headers(served: Served, tag: str) -> dict[str, str]:
    """Caches must ask again each time: the current version can change."""
    return {VERSION_HEADER: served.table.version, "etag": f'"{tag}"', "cache-control": "no-cache"}
