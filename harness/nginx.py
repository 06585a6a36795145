"""A real nginx on loopback."""

import contextlib
import re
import shutil
import socket

import pytest

from harness.processes import Process, free_port
from harness.reference import ROOT

NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
_FRAME = """
daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
http {
    access_log access.log;
    client_body_temp_path body; proxy_temp_path proxy;
    fastcgi_temp_path other; uwsgi_temp_path other; scgi_temp_path other;
    include site.conf;
}
"""


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextlib.contextmanager
def nginx(folder, site, port):
    """Runs `site`, a part of the http block, which listens on `port`. Skips the test if there is no nginx."""
    if not NGINX:
        pytest.skip("nginx is not installed")
    (folder / "nginx.conf").write_text(_FRAME)
    (folder / "site.conf").write_text(site)
    with Process(NGINX, "-p", folder, "-c", "nginx.conf", "-e", "stderr") as process:
        process.until(lambda: _listens(port))
        yield process


@contextlib.contextmanager
def as_in_the_manual(folder, server, certificate):
    """The manual's configuration, with only its addresses and files changed.

    The process has the TLS `port`, and a `plain_port` for a browser, which does not know our authority.
    """
    (site,) = re.findall(r"```nginx\n(.*?)```", (ROOT / "docs/server.md").read_text(), re.DOTALL)
    port, plain_port = free_port(), free_port()
    for pattern, ours in {
        r"127\.0\.0\.1:8000": f"127.0.0.1:{server.port}",
        r"listen 443 ssl;": f"listen 127.0.0.1:{port} ssl; listen 127.0.0.1:{plain_port};",
        r"/etc/\S+/fullchain\.pem": str(certificate),
        r"/etc/\S+/key\.pem": str(certificate),
    }.items():
        site, count = re.subn(pattern, ours, site)
        assert count == 1, pattern
    assert site.count("listen ") == 2, "another listen would reach beyond loopback"
    with nginx(folder, site, port) as process:
        process.port, process.plain_port = port, plain_port
        yield process
