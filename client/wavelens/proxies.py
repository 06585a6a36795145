"""Which forward proxy the environment names for a server.

urllib.request knows neither address ranges nor which variable it read, and is slow to import.
"""

import base64
import contextlib
import fnmatch
import ipaddress
import os
import re
import socket
from dataclasses import dataclass, field
from urllib.parse import unquote_to_bytes

from urllib3.util import Url, parse_url

_PORTS = {"http": 80, "https": 443}
_Address = ipaddress.IPv4Address | ipaddress.IPv6Address


class UnusableProxyError(ValueError):
    """The message holds no credentials."""


@dataclass(frozen=True)
class Proxy:
    variable: str
    # Without the credentials, so that neither our messages nor urllib3's can show them.
    url: str
    headers: dict[str, str] = field(repr=False)

    def __str__(self) -> str:
        return f"the proxy {self.url} (from {self.variable})"


def _address(host: str) -> _Address | None:
    with contextlib.suppress(ValueError):
        address = ipaddress.ip_address(host)
        return getattr(address, "ipv4_mapped", None) or address
    # Short forms, such as 127.1.
    with contextlib.suppress(OSError, ValueError):
        return ipaddress.ip_address(socket.inet_aton(host))
    return None


def _is_local(host: str) -> bool:
    if address := _address(host):
        return address.is_loopback or address.is_unspecified
    return host in ("localhost", "localhost.localdomain", "ip6-localhost") or host.endswith(".localhost")


def _covers(entry: str, host: str, port: int) -> bool:
    """Whether one entry of NO_PROXY names this server. One that makes no sense names none."""
    entry = entry.rpartition("://")[2].rstrip("/")
    if with_port := re.fullmatch(r"(\[.*\]|[^:]*):([0-9]{1,5})", entry):
        return int(with_port[2]) == port and _covers(with_port[1], host, port)
    entry = re.sub(r"[][]", "", entry)
    if address := _address(host):
        try:
            return address in ipaddress.ip_network(entry, strict=False)
        except ValueError:
            return fnmatch.fnmatchcase(host, entry)
    return fnmatch.fnmatchcase(f".{host}", "*." + entry.removeprefix("*.").strip("."))


def _variable(scheme: str) -> str | None:
    """A lower-case name wins even when it is empty, as in the standard library."""
    for lower in (f"{scheme}_proxy", "all_proxy"):
        name = lower if lower in os.environ else lower.upper()
        # Under CGI, a caller's Proxy header becomes HTTP_PROXY.
        if os.getenv(name, "").strip() and not (name == "HTTP_PROXY" and "REQUEST_METHOD" in os.environ):
            return name
    return None


def _parse(variable: str, server: Url) -> Proxy:
    text = os.environ[variable].strip()
    start = re.match(r"([A-Za-z][A-Za-z0-9]*)://", text)
    scheme = start[1].lower() if start else "http"
    # Split here, since passwords are seldom escaped as a URL parser needs.
    credentials, _, place = text[start.end() if start else 0 :].rpartition("@")
    try:
        url = parse_url(f"http://{place}")
    except ValueError:
        url = Url()
    remedy = f"set {server.scheme}_proxy to a URL like http://proxy:3128, or add {server.host} to NO_PROXY"
    if not url.host or not re.fullmatch(r"[\w.-]+|\[.+\]", url.host) or url.request_uri != "/":
        raise UnusableProxyError(f"{variable} does not hold a proxy's URL: {remedy}")
    headers = {}
    if credentials:
        user, _, password = os.fsencode(credentials).partition(b":")
        secret = base64.b64encode(unquote_to_bytes(user + b":" + password)).decode()
        headers["Proxy-Authorization"] = f"Basic {secret}"
    proxy = Proxy(variable, Url(scheme, host=url.host, port=url.port or _PORTS.get(scheme)).url, headers)
    if scheme not in _PORTS:
        kind = "SOCKS" if scheme.startswith("socks") else scheme
        raise UnusableProxyError(f"{proxy} speaks {kind}, which the client does not: {remedy}")
    return proxy


def find_proxy(url: str) -> Proxy | None:
    """No name is looked up: behind a proxy, names often cannot be."""
    server = parse_url(url)
    scheme, host = str(server.scheme), str(server.host).strip("[]").rstrip(".")
    if not (variable := _variable(scheme)) or _is_local(host):
        return None
    entries = re.findall(r"[^,;\s]+", f"{os.getenv('no_proxy', '')},{os.getenv('NO_PROXY', '')}".lower())
    if any(_covers(entry, host, server.port or _PORTS[scheme]) for entry in entries):
        return None
    return _parse(variable, server)
