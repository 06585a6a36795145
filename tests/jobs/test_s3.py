"""A store on a local S3 server, in a sampler's pool and through an outage."""

import sys

import pytest

from harness.processes import BIN, Process, Server, answers, free_port, http, wait_for
from harness.stores import republish

URL = "s3://bucket/tables"
POOL = """
import multiprocessing, psutil, wavelens
from wavelens_grids.store import Store

held = Store("s3://bucket/tables")

def work(y):
    try:
        return wavelens.open_table("s3://none/tables", "point")
    except wavelens.StoreError as error:
        assert "bucket exists" in str(error)
    before = psutil.Process().children()
    value = wavelens.open_table(held.location, "point").amplification(3, y=y)
    assert psutil.Process().children() == before
    return value, held.versions("point")

table = held.open("point")
with multiprocessing.get_context("fork").Pool(2) as pool:
    assert pool.map(work, [1, 2]) == [(table.amplification(3, y=y), [table.version]) for y in (1, 2)]
assert held.open("point").version == table.version
"""


@pytest.fixture
def s3(tables, monkeypatch):
    port = free_port()
    endpoint = f"http://127.0.0.1:{port}"
    settings = {
        "ENDPOINT_URL": endpoint,
        "ACCESS_KEY_ID": "a",
        "SECRET_ACCESS_KEY": "b",
        "REGION": "us-east-1",
    }
    for name, value in settings.items():
        monkeypatch.setenv(f"AWS_{name}", value)
    with Process(BIN / "moto_server", "-H", "127.0.0.1", "-p", port) as moto:
        moto.until(lambda: answers(endpoint))
        http.request("PUT", f"{endpoint}/bucket")
        republish(tables["point"], URL)
        yield moto


def test_a_forked_pool_reads_what_its_parent_has_read(s3):
    with Process(sys.executable, "-c", POOL) as sampler:
        assert sampler.finish() == 0, sampler.output


def test_an_outage_is_logged_once_while_the_table_serves(s3):
    with Server(URL) as server:
        s3.popen.kill()
        messages = set()

        def worded_thrice():
            problems = server.get("/v1/tables").json()["problems"]
            messages.update(p["message"] for p in problems if p["table"] == "(store)")
            return len(messages) >= 3

        wait_for(worded_thrice)
        assert server.get("/v1/tables/point/amplification?y=1&w=1").status == 200
        assert server.output.count(f"cannot list {URL}/:") == 1
