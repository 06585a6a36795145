"""The page at /."""

from pathlib import Path

from fastapi import APIRouter
from starlette.responses import FileResponse, Response
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

STATIC = Path(__file__).parents[1] / "static"
_POLICY = "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'"

router = APIRouter(include_in_schema=False)


class Scripts(StaticFiles):
    """Checked on each load, or after an upgrade a browser mixes old scripts with the new page."""

    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers["cache-control"] = "no-cache"
        return response


@router.get("/")
async def page() -> FileResponse:
    return FileResponse(
        STATIC / "index.html", headers={"content-security-policy": _POLICY, "cache-control": "no-cache"}
    )
