"""A store on a local S3 server, in a sampler's pool and through an outage."""

import os
import sys

import pytest

from harness.processes import BIN, Process, Server, answers, free_port, http, wait_for
from harness.stores import republish
from wavelens_grids.store import Store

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


def test_a_prefix_is_taken_as_it_is_written(s3, tables):
    for prefix in ("a%41", "a%2Fb", "b c", "é+&=", "x#y?z"):
        version = republish(tables["embedded"], f"s3://bucket/{prefix}").version
        assert Store(f"s3://bucket/{prefix}").open("embedded").version == version
        listing = http.request(
            "GET", f"{os.environ['AWS_ENDPOINT_URL']}/bucket", fields={"prefix": f"{prefix}/"}
        )
        assert f"/embedded/{version}/" in listing.data.decode(), prefix
    assert Store("s3://bucket/aA").names() == Store("s3://bucket/a/b").names() == []


@pytest.mark.parametrize(
    "key", ["tables//stray", "tables/point//stray", "tables/zz//stray", "tables/point/v9//x"]
)
def test_a_stray_key_with_an_empty_part_is_passed_over(s3, tables, key):
    store, endpoint = Store(URL), os.environ["AWS_ENDPOINT_URL"]
    assert http.request("PUT", f"{endpoint}/bucket/{key}", body=b"x").status == 200
    assert key in http.request("GET", f"{endpoint}/bucket").data.decode()
    newest = republish(tables["point"], URL, description="new").version
    store.prune("point", 1)
    assert (store.names(), store.versions("point"), store.open("point").version) == (
        ["point"],
        [newest],
        newest,
    )
