"""The HTTP client."""

import os
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

import numpy as np
from numpy.typing import ArrayLike

from wavelens.transport import OverLimitError, ServerError, Transport
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.checks import as_batch, as_reals
from wavelens_grids.interface.errors import ParameterError, needing
from wavelens_grids.interface.names import VERSION, table_name
from wavelens_grids.interface.protocol import BINARY, GRID_FIELDS, VERSION_HEADER, Limits

if TYPE_CHECKING:
    from wavelens_grids.tables.table import Table

_USUAL = Limits()
_HEADERS = {"accept": BINARY, "content-type": BINARY}


def _pin(version: str | None) -> str:
    return "" if version is None else f"version={quote(str(version), safe='')}"


class Client:
    """A wavelens server. One client may be shared among threads, forked and pickled.

    A call that fails for want of a connection, or at a busy proxy, is tried `retries` more times: over
    14 s by default, which rides through a restart.

    `token` defaults to WAVELENS_TOKEN and `cache` to WAVELENS_CACHE. `ca_file`, which defaults to
    WAVELENS_CA_FILE, is a PEM file of the only certificate authorities to trust.
    """

    def __init__(
        self,
        url: str = "http://127.0.0.1:8000",
        *,
        token: str | None = None,
        timeout: float = 30.0,
        retries: int = 8,
        cache: str | os.PathLike[str] | None = None,
        ca_file: str | os.PathLike[str] | None = None,
    ) -> None:
        self._transport = Transport(url, token or os.environ.get("WAVELENS_TOKEN"), timeout, retries, ca_file)
        self.url, self._cache = self._transport.url, cache
        # By table, once the server has said that they are lower than the usual ones.
        self._limits: dict[str, Limits] = {}
        self._tables: dict[tuple[str, str | None], Table] = {}

    def __repr__(self) -> str:
        return f"Client({self.url!r})"

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._transport.close()

    def tables(self) -> dict[str, dict[str, Any]]:
        """What `info` gives for each table, by name."""
        return {table["name"]: table for table in self._transport.get_json("/v1/tables", "tables")["tables"]}

    def info(self, name: str, version: str | None = None) -> dict[str, Any]:
        """Version, domain, measured error and provenance."""
        return self._transport.get_json(f"/v1/tables/{table_name(name)}?{_pin(version)}", "version")

    def amplification(
        self, name: str, w: ArrayLike, *, version: str | None = None, **parameters: ArrayLike
    ) -> Complexes:
        """F(w) in one call. One too large for the server is split, and all its parts use one version."""
        return self._call(name, "w", as_reals("w", w), parameters, version)

    def transfer(
        self, name: str, f: ArrayLike, MLz: ArrayLike, *, version: str | None = None, **parameters: ArrayLike
    ) -> Complexes:
        """The factor for a LAL, bilby or PyCBC strain: the conjugate of F, for f in Hz and MLz in M☉."""
        values = self._call(name, "f", as_reals("f", f), {"MLz": MLz, **parameters}, version)
        return np.conjugate(values, out=values)

    def table(self, name: str, version: str | None = None) -> "Table":
        """The table itself, downloaded once and evaluated in process. A library comes in parts, as needed.

        A client keeps to the version it first got. A cached version that is asked for needs no
        network; without a version, an unreachable server gives the last one cached, with a warning.
        """
        with needing("local"):
            from wavelens.cache import Cache

        key = table_name(name), version
        if key not in self._tables:
            cache = Cache(self._cache, self._transport, name)
            if version is None:
                table = cache.get(self._current(key[0], cache.last_current()))
                cache.set_current(table.version)
            self._tables.setdefault(key, table if version is None else cache.get(version))
        return self._tables[key]

    def _current(self, name: str, cached: str | None) -> str:
        options = {"retries": min(self._transport.retries, 1), "timeout": 5.0} if cached else {}
        try:
            version = self._transport.get_json(f"/v1/tables/{name}", "version", **options)["version"]
        except ServerError as error:
            if cached is None:
                raise
            warnings.warn(f"using the cached version {cached} of table {name!r}: {error}", stacklevel=3)
            return cached
        if not isinstance(version, str) or not VERSION.fullmatch(version):
            raise self._transport.not_wavelens()
        return version

    def _call(
        self, name: str, kind: str, x: Reals, parameters: Mapping[str, Any], version: str | None
    ) -> Complexes:
        query, arrays = "", {}
        for key, value in parameters.items():
            if key in GRID_FIELDS and (key, kind) != ("MLz", "f"):
                raise ParameterError(
                    f"{key} is not a lens parameter: use amplification for w, and transfer for f and MLz"
                )
            if isinstance(value, float) or not (value := as_reals(key, value)).ndim:
                query += f"{quote(key, safe='')}={float(value)!r}&".replace("+", "")
            else:
                arrays[key] = value
        rows, shape = as_batch(arrays) if arrays else (np.empty((1, 0)), ())
        path, flat = f"/v1/tables/{table_name(name)}/amplification?{query}", x.ravel()
        while True:
            limits = self._limits.get(name, _USUAL)
            try:
                return self._in_parts(path, kind, flat, list(arrays), rows, version, limits).reshape(
                    shape + x.shape
                )
            except OverLimitError as error:
                # The server's own limits may come first, and then the table's.
                self._limits[name] = Limits(*map(min, vars(limits).values(), vars(error.limits).values()))
                if self._limits[name] == limits:
                    raise

    def _in_parts(
        self,
        path: str,
        kind: str,
        x: Reals,
        names: list[str],
        rows: Reals,
        version: str | None,
        limits: Limits,
    ) -> Complexes:
        values = np.empty((len(rows), len(x)), complex)
        room = limits.body_bytes // 16
        width = max(min(len(x), limits.frequencies, limits.values, room), 1)
        height = max(min(limits.batch, limits.values // width, room // max(len(names), 1)), 1)
        for i in range(0, max(len(rows), 1), height):
            for j in range(0, max(len(x), 1), width):
                part, batch, target = (
                    x[j : j + width],
                    rows[i : i + height],
                    values[i : i + height, j : j + width],
                )
                layout = f"{kind}:{len(part)}" + "".join(
                    f",{quote(name, safe='')}:{len(batch)}" for name in names
                )
                body = part.astype("<f8", copy=False).tobytes() + batch.T.astype("<f8", copy=False).tobytes()
                response = self._transport.request(f"{path}body={layout}&{_pin(version)}", body, _HEADERS)
                version = response.headers.get(VERSION_HEADER)
                if version is None or len(response.data) != target.nbytes:
                    raise self._transport.not_wavelens()
                target[...] = np.frombuffer(response.data, "<c16").reshape(target.shape)
        return values
