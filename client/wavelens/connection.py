"""One process's connections to a server, direct or through a proxy, and why they fail."""

import os
from typing import Any

import urllib3

from wavelens import tls
from wavelens.proxies import find_proxy
from wavelens.retry_policy import tunnel_status


class Connection:
    """It reads the environment, and is never pickled: another machine has its own proxy and authorities."""

    def __init__(self, url: str, timeout: urllib3.Timeout, ca_file: str | None) -> None:
        self.owner, self.proxy = os.getpid(), find_proxy(url)
        self._url, self._ca_file = url, ca_file
        server = urllib3.util.parse_url(url)
        self._bypass = f"add {server.host} to NO_PROXY"
        # A proxy that is no tunnel reads each request, and needs the whole URL in it.
        self.forwarded = bool(self.proxy) and server.scheme == "http"
        self.prefix = url if self.forwarded else server.path or ""
        options: dict[str, Any] = {"maxsize": 16, "timeout": timeout, "retries": False}
        if server.scheme == "https" or (self.proxy and self.proxy.url.startswith("https:")):
            options["ssl_context"] = tls.tls_context(ca_file)
        if self.proxy:
            # Without a tunnel, urllib3 2.2 checks a proxy with `ssl_context`; later ones use this.
            options["proxy_ssl_context"] = options.get("ssl_context")
            manager = urllib3.ProxyManager(self.proxy.url, proxy_headers=self.proxy.headers, **options)
            self.pool = manager.connection_from_url(url)
        else:
            self.pool = urllib3.connection_from_url(url, **options)

    def explain_error(self, error: Exception) -> str:
        at_proxy = self.forwarded or isinstance(error, urllib3.exceptions.ProxyError)
        through = f" through {self.proxy}" if self.proxy else ""
        if fault := tls.tls_fault(error):
            return tls.explain(fault, str(self.proxy) if at_proxy else self._url + through, self._ca_file)
        if status := tunnel_status(error):
            return self.explain_status(status)
        cause = error.__cause__ or error
        if not self.proxy:
            return (
                f"cannot reach the wavelens server at {self._url} ({cause}): "
                "check the URL, and that `wavelens serve` is running"
            )
        # A refused connection and an unknown name are of this class too.
        if isinstance(cause, urllib3.exceptions.ConnectTimeoutError):
            return (
                f"cannot reach {self.proxy} ({cause.__cause__ or cause}): "
                f"check its address and that it is running, or {self._bypass}"
            )
        return (
            f"no reply from {self._url}{through} ({cause}): check that the proxy speaks HTTP, not SOCKS, "
            f"and that `wavelens serve` is running, or {self._bypass}"
        )

    def explain_status(self, status: int) -> str:
        """For a status that the forward proxy gave, or, if it is no tunnel, may have passed on."""
        assert self.proxy
        if status == 407 and self.proxy.headers:
            remedy = f"correct the user and password in {self.proxy.variable}, which are sent as Basic"
        elif status == 407:
            remedy = f"set {self.proxy.variable} to http://USER:PASSWORD@HOST:PORT"
        elif status == 403:
            remedy = f"ask its operator to allow that host and port, or {self._bypass}"
        else:
            remedy = f"check the URL and that `wavelens serve` is running, or {self._bypass}"
        return f"{self.proxy} answers with status {status} for {self._url}: {remedy}"
