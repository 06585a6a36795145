"""HTTP with timeouts and bounded retries, safe across threads, fork and pickling."""

import json
import os
from typing import Any

import urllib3

from wavelens import tls
from wavelens.connection import Connection
from wavelens.proxies import UnusableProxyError
from wavelens.retry_policy import BUSY, RetryPolicy
from wavelens_grids.interface.errors import InputError, WavelensError
from wavelens_grids.interface.protocol import ERRORS, Limits, TooLargeError


class ServerError(WavelensError, ConnectionError):
    """The server cannot be reached, its certificate is refused, or what answered is not a wavelens server.

    The client has already tried again wherever that could help. Check the URL, and that the server is
    running. The message names any proxy or certificate that is at fault. This is a `ConnectionError`.
    """


class OverLimitError(TooLargeError):
    """Carries the server's limits, so that the call can be split to fit."""

    limits: Limits


class Transport:
    # Defaults here also serve a client that an earlier release pickled.
    _ca_file: str | None = None
    _connection: Connection | None = None

    def __init__(
        self,
        url: str,
        token: str | None,
        timeout: float,
        retries: int,
        ca_file: str | os.PathLike[str] | None = None,
    ) -> None:
        try:
            parsed = urllib3.util.parse_url(url)
        except (ValueError, TypeError):
            parsed = urllib3.util.Url()
        if parsed.scheme not in ("http", "https") or not parsed.host or parsed.query:
            raise InputError(
                f"{url!r} is not a server URL like http://127.0.0.1:8000. For a store, "
                "use wavelens.open_table"
            )
        if parsed.auth:
            raise InputError("a server URL cannot hold credentials: pass token=, or set WAVELENS_TOKEN")
        if token and not (token.isascii() and token.isprintable()):
            raise InputError("a token must be printable ASCII: check it for a stray line break")
        # As `verify=False` is written for other clients.
        if isinstance(ca_file, bool):
            raise InputError("ca_file is the path of a PEM file: verification cannot be turned off")
        if ca_file:
            self._ca_file = os.path.abspath(os.path.expanduser(ca_file))
            # A wrong path is best reported at the line that gave it.
            tls.tls_context(self._ca_file)
        self.url = parsed._replace(query=None, fragment=None).url.rstrip("/")
        self._headers = {"authorization": f"Bearer {token}"} if token else {}
        self._timeout = urllib3.Timeout(connect=min(timeout, 5.0), read=timeout)
        self.retries = retries

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_connection": None}

    def close(self) -> None:
        connection, self._connection = self._connection, None
        if connection and connection.owner == os.getpid():
            connection.pool.close()

    def request(
        self,
        path: str,
        body: bytes | None = None,
        headers: dict[str, str] | None = None,
        *,
        retries: int | None = None,
        **options: Any,
    ) -> Any:
        """GET, or POST if there is a body. The server's errors are raised as the same classes."""
        connection = self._current_connection()
        method, policy = "GET" if body is None else "POST", None
        # urllib3's own loop cannot tell a proxy's 503 from the server's, which is final.
        while True:
            response, failure = None, None
            try:
                response = connection.pool.urlopen(
                    method,
                    connection.prefix + path,
                    body,
                    {**self._headers, **(headers or {})},
                    redirect=False,
                    assert_same_host=False,
                    **options,
                )
                if response.status in (200, 206):
                    return response
                if refusal := _refusal(response):
                    raise refusal
            except urllib3.exceptions.HTTPError as error:
                response, failure = None, error
            policy = policy or RetryPolicy.of(self.retries if retries is None else retries)
            if not (policy := policy.after(method, response, failure)):
                if failure:
                    raise ServerError(connection.explain_error(failure))
                raise self._from_proxy(connection, response, len(body or b""))

    def get_json(self, path: str, key: str, **options: Any) -> Any:
        """The reply, which must be an object with this key."""
        try:
            content = json.loads(self.request(path, **options).data)
            content[key]
        except (json.JSONDecodeError, UnicodeDecodeError, KeyError, IndexError):
            raise self.not_wavelens() from None
        return content

    def not_wavelens(self, status: int = 200) -> ServerError:
        return ServerError(
            f"{self.url} answered with status {status}, and not as a wavelens server does: check the URL"
        )

    def _current_connection(self) -> Connection:
        connection = self._connection
        # A connection shared across a fork would give one process the other's reply.
        if connection is None or connection.owner != os.getpid():
            try:
                connection = self._connection = Connection(self.url, self._timeout, self._ca_file)
            except UnusableProxyError as error:
                # As for any server out of reach, a cached table then stands in.
                raise ServerError(str(error)) from None
        return connection

    def _from_proxy(self, connection: Connection, response: Any, sent: int) -> Exception:
        status, headers = response.status, response.headers
        if status == 413 and sent:
            error = OverLimitError(f"a proxy at {self.url} refuses a body of {sent} bytes: raise its limit")
            # It does not say its limit. nginx's default is the first guess.
            error.limits = Limits(body_bytes=min(sent // 2, 2**20))
            return error
        if connection.forwarded and (status in (403, 407) or status >= 500):
            return ServerError(connection.explain_status(status))
        if status in BUSY:
            wait = f", Retry-After {headers['retry-after'][:40]!r}" if "retry-after" in headers else ""
            return ServerError(
                f"a proxy at {self.url} still answers with status {status}{wait}: "
                "check that `wavelens serve` is running behind it, or try again later"
            )
        if target := response.get_redirect_location():
            if target.startswith("/") and not target.startswith("//"):
                target = "/".join(self.url.split("/")[:3]) + target
            return ServerError(
                f"{self.url} redirects to {target.partition('/v1/')[0][:200]!r}, which is not followed: "
                "if that is the server, use its URL; if it is a login page, ask the operator for a token"
            )
        if status == 400 and b"plain HTTP" in response.data:
            return ServerError(f"{self.url} expects TLS on that port: write https:// for http://")
        return self.not_wavelens(status)


def _refusal(response: Any) -> Exception | None:
    """The server's own error, if the reply is one."""
    try:
        fields = json.loads(response.data)["error"]
        if fields["code"] == "too_large":
            error = OverLimitError(fields["message"])
            error.limits = Limits(**{name: fields["limits"][name] for name in vars(Limits())})
            return error
        if response.status in BUSY and fields["code"] not in ERRORS:
            return None
        return ERRORS.get(fields["code"], (ServerError,))[0](fields["message"])
    except (ValueError, KeyError, TypeError):
        return None
