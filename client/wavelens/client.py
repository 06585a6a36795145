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
    """A client of a wavelens server, which gives F over HTTP.

    `amplification` and `transfer` ask the server in each call. `table` downloads a whole table, which is
    quicker if you make many calls. A client is safe to share among threads, to fork and to pickle.

    Parameters
    ----------
    url : str, optional
        The server's URL, with any path prefix. No connection is made until the first call.
    token : str, optional
        The token, if the server requires one. The default is the environment variable WAVELENS_TOKEN.
    timeout : float, optional
        Seconds to wait for a reply. Connecting waits for at most 5 of them.
    retries : int, optional
        How many times to repeat a call if the connection fails or a proxy is busy. The default waits for
        about 14 s in all, which lets a server restart.
    cache : str or path-like, optional
        The folder in which `table` keeps its downloads. The default is the environment variable
        WAVELENS_CACHE, or else your user's cache folder.
    ca_file : str or path-like, optional
        A PEM file of the only certificate authorities to trust. The default is the environment variable
        WAVELENS_CA_FILE, or else the system's authorities.

    Attributes
    ----------
    url : str
        The server's URL, without a final slash.

    Raises
    ------
    InputError
        If `url` is not an HTTP or HTTPS URL or holds a password, if `token` is not printable ASCII, or if
        `ca_file` cannot be read.

    Examples
    --------
    >>> import wavelens
    >>> with wavelens.Client("http://127.0.0.1:8000") as client:
    ...     client.amplification("point", [1.0], y=1.0).round(3)
    array([1.377+0.209j])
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
        """Close the open connections. A later call opens new ones. A ``with`` block does this as it ends.

        Examples
        --------
        >>> import wavelens
        >>> client = wavelens.Client("http://127.0.0.1:8000")
        >>> client.close()
        """
        self._transport.close()

    def tables(self) -> dict[str, dict[str, Any]]:
        """List the server's tables.

        Returns
        -------
        dict of str to dict
            For each table's name, the description that `info` gives.

        Raises
        ------
        ServerError, UnauthorizedError
            If the server cannot be reached, or the token is missing or wrong.

        Examples
        --------
        >>> import wavelens
        >>> with wavelens.Client("http://127.0.0.1:8000") as client:
        ...     client.tables()["embedded"]["parameters"]
        ['y', 'theta', 'gamma', 'kappa']
        """
        return {table["name"]: table for table in self._transport.get_json("/v1/tables", "tables")["tables"]}

    def info(self, name: str, version: str | None = None) -> dict[str, Any]:
        """Describe one of the server's tables, without downloading it.

        Parameters
        ----------
        name : str
            The table's name, such as "point".
        version : str, optional
            A version such as "v1-0a1b2c3d". The default is the server's current one.

        Returns
        -------
        dict
            The table's `version`, `parameters`, `domain`, `max_error` and more, as `Amplifier.describe`
            gives them.

        Raises
        ------
        TableNotFoundError
            If the server has no such table or version.
        ServerError, UnauthorizedError
            If the server cannot be reached, or the token is missing or wrong.

        Examples
        --------
        >>> import wavelens
        >>> with wavelens.Client("http://127.0.0.1:8000") as client:
        ...     client.info("point")["domain"]["y"]
        [0.0, 100.0]
        """
        return self._transport.get_json(f"/v1/tables/{table_name(name)}?{_pin(version)}", "version")

    def amplification(
        self, name: str, w: ArrayLike, *, version: str | None = None, **parameters: ArrayLike
    ) -> Complexes:
        """Ask the server for the amplification factor F at the dimensionless frequencies w.

        A call that is too large for the server is split into several requests, which all use one version.

        Parameters
        ----------
        name : str
            The table's name, such as "point".
        w : array_like
            Dimensionless frequencies, in any shape, order and sign.
        version : str, optional
            A version such as "v1-0a1b2c3d". The default is the server's current one.
        **parameters : float or array_like
            The table's parameters, such as the dimensionless source position `y`. Angles are in radians.
            Arrays are broadcast together, and give F for a batch of lenses.

        Returns
        -------
        ndarray of complex128
            F, dimensionless. Its shape is that of the batch, followed by that of `w`.

        Raises
        ------
        DomainError, ParameterError
            If a value is outside the table's domain, or a parameter is missing or unknown.
        TableNotFoundError
            If the server has no such table or version.
        ServerError, UnauthorizedError
            If the server cannot be reached, or the token is missing or wrong.

        Examples
        --------
        >>> import wavelens
        >>> with wavelens.Client("http://127.0.0.1:8000") as client:
        ...     client.amplification("point", [0.0, 1.0], y=1.0).round(3)
        array([1.   +0.j   , 1.377+0.209j])
        """
        return self._call(name, "w", as_reals("w", w), parameters, version)

    def transfer(
        self, name: str, f: ArrayLike, MLz: ArrayLike, *, version: str | None = None, **parameters: ArrayLike
    ) -> Complexes:
        """Ask the server for the factor that multiplies a LAL, bilby or PyCBC strain: the conjugate of F.

        Parameters
        ----------
        name : str
            The table's name, such as "point".
        f : array_like
            Frequencies in Hz, in any shape, order and sign.
        MLz : float or array_like
            The redshifted lens mass in M☉: the mass times (1 + the lens's redshift). 0 means no lens.
        version : str, optional
            A version such as "v1-0a1b2c3d". The default is the server's current one.
        **parameters : float or array_like
            The table's parameters, as for `amplification`. Arrays are broadcast together and with `MLz`.

        Returns
        -------
        ndarray of complex128
            The factor, dimensionless. Its shape is that of the batch, followed by that of `f`.

        Raises
        ------
        DomainError, ParameterError, TableNotFoundError, ServerError, UnauthorizedError
            As for `amplification`.

        Examples
        --------
        >>> import wavelens
        >>> with wavelens.Client("http://127.0.0.1:8000") as client:
        ...     abs(client.transfer("point", [20.0, 50.0, 100.0], MLz=300, y=1.0)).round(2)
        array([1.4 , 0.88, 1.48])
        """
        values = self._call(name, "f", as_reals("f", f), {"MLz": MLz, **parameters}, version)
        return np.conjugate(values, out=values)

    def table(self, name: str, version: str | None = None) -> "Table":
        """Download a table, so that F is computed in this process and not on the server.

        The download is kept in the cache folder, and is made only once for each version. A library of star
        fields is downloaded one realization at a time, as each is needed.

        Parameters
        ----------
        name : str
            The table's name, such as "point".
        version : str, optional
            A version such as "v1-0a1b2c3d". If it is in the cache, no network is needed. The default is the
            version that is current when this client first asks, and the client then keeps to that version.

        Returns
        -------
        Table
            An `Amplifier`, with the methods `amplification` and `transfer`.

        Raises
        ------
        TableNotFoundError
            If the server has no such table or version.
        ServerError, UnauthorizedError
            If the download fails, or the token is missing or wrong.
        StoreError
            If the cache folder cannot be written.
        MissingExtraError
            If the extra `local` is not installed.

        Warns
        -----
        UserWarning
            If no version is given and the server cannot be reached, but the cache holds the version that was
            last current. That version is returned.

        Examples
        --------
        >>> import wavelens
        >>> with wavelens.Client("http://127.0.0.1:8000", cache="downloads") as client:
        ...     table = client.table("point")
        >>> table.amplification([1.0], y=1.0).round(3)
        array([1.377+0.209j])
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
