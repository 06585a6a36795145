"""The client through a forward proxy, which alone knows where wavelens.test is."""

import base64
import pickle
import socket
import traceback

import numpy as np
import pytest

import wavelens
from harness.forward_proxy import forward_proxy
from harness.processes import free_port

CREDENTIALS = "me:s3cret@/%23"


@pytest.fixture(autouse=True)
def _no_lookups(plain_environment, monkeypatch):
    look_up = socket.getaddrinfo

    def only_loopback(host, *rest, **options):
        assert host == "127.0.0.1"
        return look_up(host, *rest, **options)

    monkeypatch.setattr(socket, "getaddrinfo", only_loopback)


@pytest.fixture(params=["http", "https"])
def url(request, server, authority, monkeypatch):
    if request.param == "http":
        return f"http://wavelens.test:{server.port}"
    monkeypatch.setenv("WAVELENS_CA_FILE", str(authority.file))
    return f"https://wavelens.test:{request.getfixturevalue('tls_port')}/lensing"


@pytest.fixture
def proxy(monkeypatch):
    with forward_proxy() as running:
        monkeypatch.setenv("ALL_PROXY", f"{CREDENTIALS}@{running.place}")
        yield running


def failure(url, **options):
    with wavelens.Client(url, retries=1, **options) as client, pytest.raises(wavelens.ServerError) as caught:
        client.tables()
    assert "s3cret" not in "".join(traceback.format_exception(caught.value))
    return str(caught.value)


def test_calls_and_downloads_go_through_it(url, proxy, tables):
    proxy.statuses.append(503)
    w = np.geomspace(0.1, 100, 20_000)
    with wavelens.Client(url, token="abc") as client:
        assert np.array_equal(client.amplification("point", w, y=1), tables["point"].amplification(w, y=1))
        pickled = pickle.dumps(client)
    assert b"s3cret" not in pickled
    assert b"Basic" not in pickled
    with pickle.loads(pickled) as copy:
        assert copy.table("point").version == tables["point"].version
        with pytest.raises(wavelens.TableNotFoundError):
            copy.info("none")
    for method, target, headers in proxy.seen:
        assert base64.b64decode(headers["proxy-authorization"].removeprefix("Basic ")) == b"me:s3cret@/#"
        assert (method == "CONNECT") == url.startswith("https") == ("authorization" not in headers)
        assert "wavelens.test" in target


def test_loopback_stays_direct(proxy, server):
    with wavelens.Client(server.url) as client:
        assert "point" in client.tables()
    assert not proxy.seen


@pytest.mark.parametrize(
    ("statuses", "words"),
    [([407], "correct the user and password"), ([403], "ask its operator"), ([502, 502], "check the URL")],
)
def test_a_refusal_names_the_proxy_and_only_a_passing_one_is_retried(url, proxy, statuses, words):
    proxy.statuses.extend(statuses)
    named = f"the proxy http://{proxy.place} (from ALL_PROXY)"
    assert failure(url).startswith(f"{named} answers with status {statuses[0]} for {url}: {words}")
    assert len(proxy.seen) == len(statuses)


def test_a_proxy_that_wants_credentials(url, proxy, monkeypatch):
    monkeypatch.setenv("all_proxy", proxy.place)
    proxy.statuses.append(407)
    assert "set all_proxy to http://USER:PASSWORD@" in failure(url)


@pytest.mark.parametrize(("scheme", "words"), [("http", "Connection refused"), ("socks5h", "speaks SOCKS")])
def test_a_proxy_that_is_down_or_socks(url, scheme, words, monkeypatch):
    place = f"127.0.0.1:{free_port()}"
    monkeypatch.setenv("ALL_PROXY", f"{scheme}://{CREDENTIALS}@{place}")
    message = failure(url)
    assert f"the proxy {scheme}://{place} (from ALL_PROXY)" in message
    assert words in message
    assert message.endswith("add wavelens.test to NO_PROXY")


def test_a_silent_proxy(url, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv("ALL_PROXY", f"{CREDENTIALS}@127.0.0.1:{silent.getsockname()[1]}")
        assert failure(url, timeout=0.1).startswith(f"no reply from {url} through the proxy")


def test_a_proxy_with_tls_of_its_own(url, server, authority, monkeypatch):
    with forward_proxy(authority.issue("proxy.test")) as secure:
        monkeypatch.setenv("ALL_PROXY", f"https://{secure.place}")
        with wavelens.Client(url, ca_file=authority.file) as client:
            assert "point" in client.tables()
        monkeypatch.delenv("WAVELENS_CA_FILE", raising=False)
        assert f"the certificate of the proxy https://{secure.place} (from ALL_PROXY)" in failure(url)
    monkeypatch.setenv("ALL_PROXY", f"https://127.0.0.1:{server.port}")
    assert "(from ALL_PROXY) does not speak TLS" in failure(url)


def test_the_servers_certificate_is_checked_through_a_tunnel(proxy, tls_port, authority, monkeypatch):
    monkeypatch.setenv("WAVELENS_CA_FILE", str(authority.file))
    message = failure(f"https://other.test:{tls_port}")
    assert message.startswith("the certificate of https://other.test")
    assert "use the host name" in message
    assert len(proxy.seen) == 1
