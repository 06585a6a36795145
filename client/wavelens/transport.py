"""HTTP with timeouts and bounded retries, safe across threads, fork and pickling."""

import json
import os
from typing import Any

import urllib3

from wavelens_grids.interface.errors import InputError, WavelensError
from wavelens_grids.interface.protocol import ERRORS, Limits, TooLargeError


class ServerError(WavelensError, ConnectionError):
    """The server cannot be reached, or what answered is not wavelens."""


class OverLimitError(TooLargeError):
    """Carries the server's limits, so that the call can be split to fit."""

    limits: Limits


class Transport:
    def __init__(self, url: str, token: str | None, timeout: float, retries: int) -> None:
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
        self.url, self._prefix = parsed.url.rstrip("/"), (parsed.path or "").rstrip("/")
        self._headers = {"authorization": f"Bearer {token}"} if token else {}
        self._timeout = urllib3.Timeout(connect=min(timeout, 5.0), read=timeout)
        # Every call only reads, so a POST is as safe to repeat as a GET.
        self.retries = urllib3.Retry(
            total=retries,
            read=min(retries, 3),
            other=0,
            allowed_methods=None,
            status_forcelist=(502, 504),
            backoff_factor=0.1,
            backoff_max=4,
            raise_on_status=False,
            respect_retry_after_header=False,
        )
        self._pool: tuple[int, Any] = (0, None)

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_pool": (0, None)}

    def close(self) -> None:
        (owner, pool), self._pool = self._pool, (0, None)
        if owner == os.getpid():
            pool.close()

    def request(
        self, path: str, body: bytes | None = None, headers: dict[str, str] | None = None, **options: Any
    ) -> Any:
        """GET, or POST if there is a body. The server's errors are raised as the same classes."""
        owner, pool = self._pool
        # A connection shared across a fork would give one process the other's reply.
        if owner != os.getpid():
            pool = urllib3.connection_from_url(
                self.url, maxsize=16, timeout=self._timeout, retries=self.retries
            )
            self._pool = os.getpid(), pool
        try:
            response = pool.urlopen(
                "GET" if body is None else "POST",
                self._prefix + path,
                body,
                {**self._headers, **(headers or {})},
                redirect=False,
                **options,
            )
            if response.status not in (200, 206):
                raise self._refusal(response)
        except urllib3.exceptions.HTTPError as error:
            cause = getattr(error, "reason", None) or error
            raise ServerError(
                f"cannot reach the wavelens server at {self.url} ({cause.__cause__ or cause}): "
                "check the URL, and that `wavelens serve` is running"
            ) from None
        return response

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

    def _refusal(self, response: Any) -> Exception:
        try:
            fields = json.loads(response.data)["error"]
            if fields["code"] == "too_large":
                error = OverLimitError(fields["message"])
                error.limits = Limits(**{name: fields["limits"][name] for name in vars(Limits())})
                return error
            return ERRORS.get(fields["code"], (ServerError,))[0](fields["message"])
        except (ValueError, KeyError, TypeError):
            return self.not_wavelens(response.status)
