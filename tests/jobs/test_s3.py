"""A store on a local S3 server, in a sampler's pool and through an outage."""

import os
import sys

import numpy as np
import pytest

import wavelens
from harness.processes import BIN, WAVELENS, Process, Server, answers, free_port, http, succeed, wait_for
from harness.reference import error
from harness.stars import CENTRE, library_spec
from harness.stores import republish
from wavelens_builder import amplification, star_field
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


@pytest.mark.long
def test_a_library_is_built_read_and_served_a_realization_at_a_time(s3, tmp_path):
    for count in (2, 3):
        spec = library_spec(tmp_path, realizations=count)
        succeed(WAVELENS, "build", spec, "--store", URL, "--work-dir", tmp_path / "work", "--workers", 1)
    assert s3.output.count("PUT /bucket/tables/mine/realizations/") == 6
    table, w, before = wavelens.open_table(URL, "mine"), np.array([0.01, 0.2]), s3.output
    truth = amplification(star_field(**table.field, realization=2), w, **CENTRE)
    assert error(table.amplification(w, realization=2), truth).max() < 1e-4
    with Server(URL, "--poll", 60) as server, wavelens.Client(server.url) as client:
        assert error(client.amplification("mine", w, realization=2), truth).max() < 1e-4
    assert s3.output.removeprefix(before).count("GET /bucket/tables/mine/realizations/") == 2
