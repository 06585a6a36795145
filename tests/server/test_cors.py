"""Pages on other origins."""

import asyncio
import contextlib
import threading
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from harness.processes import Server, free_port, http
from harness.reference import ROOT
from harness.stores import command
from wavelens_server import Settings, create_app

STORE, TOKEN = ROOT / "tests/data/format-1", "open-sesame"
FRIEND, STRANGER = (f"http://127.0.0.1:{free_port()}" for _ in range(2))
VALUES = "/v1/tables/fixture/amplification?xc=0.05&y="
FETCH = """async ([url, token, body]) => {
    const headers = { authorization: `Bearer ${token}`, accept: "application/octet-stream" };
    const reply = await fetch(url, { method: body ? "POST" : "GET", headers, body }).catch(() => null);
    return reply && { status: reply.status, ...Object.fromEntries(reply.headers) };
}"""


@pytest.fixture(scope="module")
def server():
    variables = {"WAVELENS_TOKEN": TOKEN, "WAVELENS_CORS_ORIGINS": f"https://wavelens.test, {FRIEND}/"}
    with Server(STORE, env=variables) as running:
        yield running


@contextlib.contextmanager
def blank_site(origin):
    """Its one page is the error for a method that it lacks."""
    with ThreadingHTTPServer(("127.0.0.1", int(origin.rpartition(":")[2])), BaseHTTPRequestHandler) as site:
        threading.Thread(target=site.serve_forever, args=(0.01,), daemon=True).start()
        yield
        site.shutdown()


def test_only_a_named_origin_reads_values_errors_and_headers(browser, server):
    def fetch(path, token=TOKEN, body=None):
        return page.evaluate(FETCH, [server.url + path, token, body])

    with blank_site(FRIEND), blank_site(STRANGER), browser.new_page() as page:
        page.goto(FRIEND)
        assert fetch(f"{VALUES}0.5", body='{"w": [1, 2]}')["wavelens-shape"] == "2"
        assert fetch(f"{VALUES}0.5&w=1")["wavelens-version"] == "v1-8446e97b"
        assert len(fetch("/v1/tables/fixture/download")["wavelens-sha256"]) == 64
        refused = [fetch(f"{VALUES}9&w=1"), fetch("/v2"), fetch("/v1/tables", "wrong")]
        assert [reply["status"] for reply in refused] == [422, 404, 401]
        page.goto(STRANGER)
        assert fetch(f"{VALUES}0.5&w=1") is None


def test_a_refused_preflight_names_the_setting(server):
    headers = {"origin": STRANGER, "access-control-request-method": "GET"}
    reply = http.request("OPTIONS", f"{server.url}/v1/tables", headers=headers)
    assert "--cors-origins" in reply.json()["error"]["message"]


@pytest.mark.parametrize(("settings", "allowed"), [({}, None), ({"cors_origins": ["*"]}, b"*")])
def test_it_is_off_by_default_and_covers_a_fault_of_the_server(settings, allowed):
    app, sent = create_app(Settings(str(STORE), **settings)), []
    app.state.tables = None
    scope = {"type": "http", "method": "GET", "path": "/readyz", "query_string": b""}

    async def send(message):
        sent.append(message)

    # The browser's event loop holds this thread.
    with ThreadPoolExecutor() as pool, pytest.raises(AttributeError):
        pool.submit(
            asyncio.run, app({**scope, "headers": [(b"origin", FRIEND.encode())]}, None, send)
        ).result()
    assert (sent[0]["status"], dict(sent[0]["headers"]).get(b"access-control-allow-origin")) == (500, allowed)


def test_origins_are_spelt_as_a_browser_spells_them():
    settings = Settings(
        "tables", cors_origins=["HTTPS://A.test:443/,http://[::1]:3000", "http://bü.test:80", ""]
    )
    assert settings.cors_origins == ("https://a.test", "http://[::1]:3000", "http://xn--b-eha.test")
    assert Settings.from_json(settings.to_json()) == settings


@pytest.mark.parametrize(
    "origin",
    ["a.test", "localhost:3000", "https://*.a.test", "null", "https://a.test:x", "https://a.test/app"],
)
def test_a_malformed_origin_stops_the_command(origin, server):
    # The port is taken, so that it cannot start serving.
    result = command("serve", "--store", STORE, "--port", server.port, "--cors-origins", origin)
    assert result.exit_code == 1
    assert f"{origin!r} in --cors-origins" in result.output
    assert ("so write https://a.test\n" in result.output) == origin.endswith("/app")
