"""The server under /lensing/, behind nginx as the manual sets it up."""

from urllib.parse import urljoin

import numpy as np
import psutil
import pytest
from playwright.sync_api import expect

import wavelens
from harness.certificates import Authority
from harness.nginx import as_in_the_manual
from harness.processes import Server, http
from harness.reference import ROOT

STORE, TOKEN = ROOT / "tests/data/format-1", "open-sesame"


@pytest.fixture(scope="module")
def server():
    with Server(STORE, env={"WAVELENS_TOKEN": TOKEN}) as running:
        yield running


@pytest.fixture(scope="module")
def front(server, tmp_path_factory):
    folder = tmp_path_factory.mktemp("nginx")
    with as_in_the_manual(folder, server, Authority(folder).issue("wavelens.test")) as running:
        running.url = f"http://127.0.0.1:{running.plain_port}/lensing"
        yield running


def get(url):
    return http.request("GET", url, headers={"authorization": f"Bearer {TOKEN}"}, redirect=False)


def test_the_page_leads_to_docs_that_can_be_tried(page, front):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(front.url)
    page.locator("input[type=password]").fill(TOKEN)
    page.keyboard.press("Enter")
    expect(page.locator("#curl")).to_contain_text(f"{front.url}/v1/tables/fixture/amplification")
    page.get_by_role("link", name="API").click()
    page.get_by_role("button", name="Authorize").click()
    page.locator(".modal-ux input").fill(TOKEN)
    page.keyboard.press("Enter")
    page.locator(".close-modal").click()
    page.get_by_text("List Tables").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text('"fixture"')
    assert [url for url in asked if url.startswith("http") and not url.startswith(front.url)] == []


@pytest.mark.parametrize("path", ["/docs/", "/v1/tables/", "/v1/tables/fixture/amplification/?w=1e+1,2"])
def test_a_redirect_keeps_the_prefix(server, front, path):
    for url in (server.url + path, front.url + path):
        reply = get(url)
        assert (reply.status, urljoin(url, reply.headers["location"])) == (307, "".join(url.rsplit("/", 1)))


def test_a_prefix_that_was_not_stripped_is_named(server):
    assert "drop '/a/b' from the URL" in get(f"{server.url}/a/b/v1/tables/fixture").json()["error"]["message"]
    assert get(f"{server.url}/v2/").status == 404


def test_the_largest_call_passes_whole_and_on_a_connection_that_stays_open(front, server):
    def upstream():
        sockets = psutil.Process(front.popen.pid).net_connections()
        return {one.laddr for one in sockets if one.raddr and one.raddr.port == server.port}

    w, table = np.linspace(1, 300, 1_100_000), wavelens.open_table(STORE, "fixture")
    with wavelens.Client(front.url, token=TOKEN) as client:
        assert client.table("fixture").manifest == table.manifest
        before, posts = upstream(), server.output.count("POST")
        values = client.amplification("fixture", w, y=0.5, xc=0.05)
    assert np.array_equal(values, table.amplification(w, y=0.5, xc=0.05))
    assert server.output.count("POST") == posts + 1
    assert upstream() == before != set()
