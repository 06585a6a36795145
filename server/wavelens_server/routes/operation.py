"""Health, readiness and metrics."""

from fastapi import APIRouter, Request, Response

from wavelens_server.failures import failure
from wavelens_server.replies import json_reply

router = APIRouter(tags=["operation"])


@router.get("/healthz")
async def health() -> Response:
    """The process is up."""
    return json_reply({"status": "ok"})


@router.get("/readyz", responses={503: {"description": "No table can answer"}})
async def readiness(request: Request) -> Response:
    """At least one table can answer."""
    tables = request.app.state.tables
    if (loaded := request.app.state.loaded) and not loaded.is_set():
        return failure(503, "unavailable", "the tables are being loaded")
    if tables.current:
        return json_reply(
            {"status": "ready", "tables": len(tables.current), "problems": len(tables.problems)}
        )
    if tables.problems:
        return failure(503, "unavailable", "no table can be read: /v1/tables says why")
    return failure(503, "unavailable", "the store is empty: run `wavelens build`")


@router.get("/metrics", response_class=Response)
def metrics(request: Request) -> Response:
    """Prometheus metrics, summed over the workers."""
    return Response(request.app.state.metrics.render(), media_type="text/plain; version=0.0.4")
