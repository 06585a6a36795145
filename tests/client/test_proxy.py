"""The client behind a real nginx."""

import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import wavelens
from harness.nginx import nginx
from harness.processes import free_port

SITE = """
server {
    listen 127.0.0.1:PORT;
    location /usual/ { proxy_pass SERVER/; }
    location /small/ { client_max_body_size 10k; proxy_pass SERVER/; }
    location /busy/ {
        add_header Retry-After 1 always;
        if (-f FOLDER/429) { return 429; }
        if (-f FOLDER/503) { return 503; }
        proxy_pass SERVER/;
    }
    location /closed/ { add_header Retry-After 3600 always; return 503; }
    location /moved/ { absolute_redirect off; return 301 /usual/v1/tables; }
}
"""


@pytest.fixture
def proxy(server, tmp_path):
    port = free_port()
    site = SITE.replace("PORT", str(port)).replace("SERVER", server.url).replace("FOLDER", str(tmp_path))
    with nginx(tmp_path, site, port):
        yield f"http://127.0.0.1:{port}"


@pytest.mark.parametrize(
    ("path", "count", "sets"), [("usual", 131_073, 1), ("small", 5000, 2), ("small", 2, 3000)]
)
def test_a_call_is_split_to_fit_the_proxy(proxy, tables, path, count, sets):
    w, y = np.geomspace(0.1, 100, count), np.linspace(0.1, 2, sets)
    with wavelens.Client(f"{proxy}/{path}") as client:
        assert np.array_equal(client.amplification("point", w, y=y), tables["point"].amplification(w, y=y))


@pytest.mark.parametrize("status", [429, 503])
def test_it_waits_as_long_as_a_busy_proxy_asks(proxy, tmp_path, status):
    (tmp_path / str(status)).touch()
    threading.Timer(0.5, (tmp_path / str(status)).unlink).start()
    # With no regard for Retry-After, two retries would be spent in 0.2 s.
    with wavelens.Client(f"{proxy}/busy", retries=2) as client:
        assert "point" in client.tables()


@pytest.mark.parametrize(
    ("path", "words"),
    [("closed", "status 503, Retry-After '3600'"), ("moved", "redirects to 'http://127.0.0.1:[0-9]+/usual'")],
)
def test_what_cannot_be_ridden_out_is_named(proxy, path, words):
    with wavelens.Client(f"{proxy}/{path}") as client, pytest.raises(wavelens.ServerError, match=words):
        client.tables()


def test_a_tunnel_that_drops_connections_gets_every_retry():
    with socket.create_server(("127.0.0.1", 0)) as tunnel, ThreadPoolExecutor() as pool:
        tunnel.settimeout(20)
        call = pool.submit(wavelens.Client(f"http://127.0.0.1:{tunnel.getsockname()[1]}", retries=4).tables)
        for _ in range(4):
            tunnel.accept()[0].close()
        with tunnel.accept()[0] as connection:
            connection.recv(4096)
            connection.sendall(b'HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n{"tables": []}')
        assert call.result() == {}
