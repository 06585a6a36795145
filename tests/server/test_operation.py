"""A server left running: new versions, damage, limits, workers, tokens, shutdown."""

import itertools
import json
import resource
import shutil
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import orjson
import psutil
import pytest
from prometheus_client.parser import text_string_to_metric_families

import wavelens
import wavelens_grids
from harness.processes import WAVELENS, Server, http, run, wait_for
from harness.stores import command, republish, scaled, spoilt
from wavelens_cli.serving import serve

POINT = "/v1/tables/point/amplification?y=1"


def served_version(server, name="point"):
    return server.get(f"/v1/tables/{name}").json().get("version")


def test_from_an_empty_store_through_new_versions(tables, tmp_path):
    with Server(tmp_path / "store") as server:
        assert (server.get("/readyz").status, server.get(f"{POINT}&w=1").status) == (503, 404)
        assert "wavelens build" in server.get(f"{POINT}&w=1").json()["error"]["message"]
        first = republish(tables["point"], tmp_path / "store").version
        wait_for(lambda: server.get("/readyz").status == 200)
        old = server.get(f"{POINT}&w=1")
        second = republish(tables["point"], tmp_path / "store", scaled(tables["point"], 2)).version
        wait_for(lambda: served_version(server) == second)
        assert server.get(f"{POINT}&w=1", if_none_match=old.headers["etag"]).json()["im"] == [
            2 * old.json()["im"][0]
        ]
        assert server.get(f"{POINT}&w=1&version={first}").json() == old.json()
        assert server.post(POINT, json={"w": [1], "version": first}).json() == old.json()
        for route in ("", "/download"):
            assert server.get(f"/v1/tables/point{route}?version={first}").headers["wavelens-version"] == first
        assert "holds no tables yet" in server.output
        assert f'"GET {POINT}&w=1 HTTP/1.1" 200' in server.output
        assert [
            c.laddr.ip for c in psutil.Process(server.popen.pid).net_connections() if c.status == "LISTEN"
        ] == ["127.0.0.1"]


def test_a_dropped_mount_keeps_serving_and_a_removal_does_not(tables, tmp_path):
    store = tmp_path / "mount"
    older = republish(tables["point"], store).version
    for name in ("point", "sis"):
        republish(tables[name], store)

    def listing():
        found = server.get("/v1/tables").json()
        return sorted(table["name"] for table in found["tables"]), [p["table"] for p in found["problems"]]

    with Server(store) as server:
        store.rename(tmp_path / "away")
        store.mkdir()
        wait_for(lambda: listing() == (["point", "sis"], ["point", "sis"]))
        assert [server.get(f"{POINT}&w=1{pin}").status for pin in ("", f"&version={older}")] == [200, 503]
        assert "check the store's mount" in server.output
        (tmp_path / "away").replace(store)
        wait_for(lambda: listing() == (["point", "sis"], []))
        shutil.rmtree(store / "sis")
        wait_for(lambda: listing() == (["point"], []))


@pytest.mark.parametrize(("value", "port"), [("tcp://10.0.0.7:80", 8000), ("8123", 8123)])
def test_the_address_that_kubernetes_sets_is_not_a_port(value, port, monkeypatch):
    monkeypatch.setenv("WAVELENS_PORT", value)
    assert serve.make_context("serve", []).params["port"] == port


def test_head_gives_the_headers_of_get(server):
    for path in ("/", "/healthz", "/docs", "/v1/tables/point/download", f"{POINT}&w=1", "/v1/tables/none"):
        head, get = http.request("HEAD", server.url + path), server.get(path)
        assert (head.status, head.headers["content-length"]) == (get.status, str(len(get.data)))
        assert not head.data


def test_damaged_and_newer_tables_are_named_while_the_rest_serve(tables, tmp_path):
    good = republish(tables["point"], tmp_path).version
    (
        tmp_path / "point" / republish(tables["point"], tmp_path, description="2").version / "tree/c/0/0"
    ).unlink()
    newer = republish(tables["sis"], tmp_path, format_version=99)
    (tmp_path / "looped").symlink_to("looped")
    with Server(tmp_path) as server:
        listing = server.get("/v1/tables").json()
        assert {p["table"]: p["code"] for p in listing["problems"]} == {
            "looped": "unavailable",
            "point": "table_damaged",
            "sis": "table_too_new",
        }
        assert (served_version(server), server.get("/readyz").status) == (good, 200)
        assert (
            f"'sis' version {newer.version} is too new"
            in server.get("/v1/tables/sis").json()["error"]["message"]
        )
        assert (
            'wavelens_table_problem{code="table_damaged",table="point"} 1.0'
            in server.get("/metrics").data.decode()
        )
        assert "is damaged" in server.output
        (tmp_path / "point" / good / "tree/c/0/0").unlink()
        with wavelens.Client(server.url) as client:
            assert client.table("point").version == good


def test_odd_manifests_break_neither_the_listing_nor_other_tables(tables, tmp_path):
    point = tables["point"]
    republish(point, tmp_path)
    odd = {"seed": 2**70, "file": "caf\udce9.txt", "noise": float("nan")}
    republish(point, tmp_path, name="odd", provenance=odd, spec={}, measured_error={})
    republish(point, tmp_path, name="broken", max_error=None)
    republish(point, tmp_path, spoilt(point, 2), name="wrong")
    with Server(tmp_path) as server, wavelens.Client(server.url) as client:
        listing = orjson.loads(server.get("/v1/tables").data)
        assert {table["name"] for table in listing["tables"]} == {"odd", "point"}
        assert {p["table"]: p["code"] for p in listing["problems"]} == {
            "broken": "table_damaged",
            "wrong": "table_damaged",
        }
        assert client.info("odd")["provenance"] == {"seed": 2.0**70, "file": r"caf\udce9.txt", "noise": None}
        assert client.table("odd").amplification(1, y=1) == client.amplification("point", 1, y=1)
    assert "undated" in command("versions", "odd", "--store", tmp_path).stdout
    assert "point" in command("list", "--store", tmp_path).stdout


def test_refusals_come_before_any_allocation(store):
    with Server(store) as server:
        assert server.get(f"{POINT}&w_min=1&w_max=2&n=100000").status == 200
        cap = psutil.Process(server.popen.pid).memory_info().vms + 300 * 2**20
        resource.prlimit(server.popen.pid, resource.RLIMIT_AS, (cap, cap))
        refused = [
            server.get(f"{POINT}&MLz=1&f_min=1&f_max=1000&delta_f=1e-12"),
            server.get(f"{POINT}&MLz=1&f_min=1&f_max=1000&delta_f=5e-324"),
            server.get(f"{POINT}&w_min=1&w_max=2&n=1e15"),
            server.post(POINT[:-4], json={"y": [1] * 9000, "w_min": 1, "w_max": 2, "n": 10**6}),
            server.post(POINT[:-4], json={"y": [1] * 10_001, "w": 1}),
            server.post(POINT[:-4], json={"y": [1] * 10_000, "w": [[]] * 9000}),
            server.post(POINT, body=b'{"w":[' + b"0," * 15_000_000 + b"0]}"),
            server.post(POINT, body=(bytes(2**20) for _ in range(400))),
        ]
        assert [(response.status, response.json()["error"]["code"]) for response in refused] == [
            (413, "too_large")
        ] * 8
        with socket.create_connection(("127.0.0.1", server.port), timeout=30) as connection:
            connection.sendall(
                f"POST {POINT} HTTP/1.1\r\nhost: x\r\ncontent-length: {10**12}\r\n\r\n".encode()
            )
            assert b" 413 " in connection.recv(100)
        segment = server.get(
            f"{POINT}&MLz=1000&f_min=0&f_max=2048&delta_f={1 / 256}", accept="application/octet-stream"
        )
        assert len(segment.data) == 16 * 524_289


def test_every_field_refuses_the_wrong_type_under_caps_on_memory_and_time(store):
    long = "9" * 100_000
    wrong = [
        [1] * 10_000 + [long],
        [[1] * 10_000, [long] * 2],
        [1] * 200_000 + [long],
        [1, True],
        [1, None],
        [1, [2]],
        {str(i): i for i in range(30_000)},
        {"a": [long]},
        long,
    ]
    texts = [*map(json.dumps, wrong), *("[" * n + "1" + "]" * n for n in (40, 64, 1000))]
    forms = [
        {"w": 1, "y": 1, "version": None, "parameters": {}},
        {"f": 1, "MLz": 1e3, "y": 1},
        {"w_min": 1, "w_max": 2, "n": 2, "spacing": "log", "y": 1},
        {"f_min": 1, "f_max": 2, "delta_f": 1, "MLz": 1e3, "y": 1},
    ]
    with Server(store, "--no-access-log") as server:
        assert {server.post(POINT[:-4], json=form).status for form in forms} == {200}
        assert server.post(POINT, json={"w": [1] * 200_000}).status == 200
        process = psutil.Process(server.popen.pid)
        memory, seconds = process.memory_info().vms + 300 * 2**20, int(sum(process.cpu_times()[:2])) + 60
        resource.prlimit(process.pid, resource.RLIMIT_AS, (memory, memory))
        resource.prlimit(process.pid, resource.RLIMIT_CPU, (seconds, seconds))
        for form in forms:
            for name, text in itertools.product(form, texts):
                reply = server.post(POINT[:-4], body=json.dumps({**form, name: "@"}).replace('"@"', text))
                assert (reply.status in (404, 422), len(reply.data) < 500) == (True, True), (name, text[:50])


def test_a_large_reply_holds_up_nothing_and_survives_shutdown(store):
    with Server(store) as server:
        large = http.request("GET", f"{server.url}{POINT}&w_min=1&w_max=100&n=1000000", preload_content=False)
        start = large.read(1000)
        assert (server.get("/healthz").status, server.get(f"{POINT}&w=1").status) == (200, 200)
        server.popen.terminate()
        server.until_it_says("Waiting for connections to close")
        assert len(json.loads(start + large.read())["im"]) == 10**6
        server.until_it_says("Finished server process")


@pytest.mark.long
def test_metrics_add_up_over_workers_set_from_the_environment(store):
    with Server(store, env={"WAVELENS_WORKERS": "2", "WAVELENS_MAX_FREQUENCIES": "5"}) as server:
        server.until(lambda: server.output.count("startup complete") == 2)
        with ThreadPoolExecutor(8) as pool:
            statuses = set(
                pool.map(lambda _: server.get(f"{POINT}&w=1,2,3", connection="close").status, range(200))
            )
        assert (statuses, server.get(f"{POINT}&w=1,2,3,4,5,6").status) == ({200}, 413)
        for _ in range(8):
            families = text_string_to_metric_families(
                server.get("/metrics", connection="close").data.decode()
            )
            assert [s.value for f in families for s in f.samples if s.name == "wavelens_values_total"] == [
                600
            ]


@pytest.mark.long
def test_a_cleaned_temporary_folder_fails_no_request(store, tmp_path):
    def counted():
        assert [server.get(path, connection="close").status for path in (f"{POINT}&w=1", "/no")] == [200, 404]
        metrics = server.get("/metrics", connection="close")
        assert metrics.status == 200
        return b"wavelens_values_total{" in metrics.data

    with Server(store, "--workers", 2, env={"TMPDIR": str(tmp_path)}) as server:
        server.until(lambda: server.output.count("startup complete") == 2)
        for _ in range(2):
            shutil.rmtree(*tmp_path.glob("wavelens-*"))
            wait_for(counted)
        assert "Traceback" not in server.output


@pytest.mark.long
def test_a_full_temporary_disk_fails_no_request(store, small_disk):
    """A write to a mapped file that finds no room kills the process."""
    disk = small_disk("2m")

    def fill():
        with pytest.raises(OSError, match="No space"):
            (disk / "filler").write_bytes(bytes(2**22))

    def answered():
        paths = (f"{POINT}&w=1", f"{POINT}&w=no", "/no", "/readyz", "/v1/tables", "/v1/tables/no", "/")
        statuses = [server.get(path, connection="close").status for path in paths]
        assert statuses == [200, 422, 404, 200, 200, 404, 200]
        metrics = server.get("/metrics", connection="close")
        assert metrics.status == 200
        return b"wavelens_values_total{" in metrics.data

    with Server(store, "--workers", 2, env={"TMPDIR": str(disk)}) as server:
        server.until(lambda: server.output.count("startup complete") == 2)
        fill()
        assert answered()
        shutil.rmtree(*disk.glob("wavelens-*"))
        fill()
        # Long enough for each worker to try for new files.
        until = time.monotonic() + 2
        while time.monotonic() < until:
            answered()
        (disk / "filler").unlink()
        wait_for(answered)
        assert "died" not in server.output


def test_the_token_is_required_and_never_logged(store):
    token = "s3cret/+token"
    with Server(store, env={"WAVELENS_TOKEN": token}) as server:
        for path in ("/v1/tables", "/v1/tables/point/download", "/metrics", f"/v1/tables?token={token}"):
            assert server.get(path).status == server.get(path, authorization="Bearer é").status == 401
        assert {server.get(path).status for path in ("/", "/healthz", "/readyz", "/docs")} == {200}
        with (
            wavelens.Client(server.url) as client,
            pytest.raises(wavelens.UnauthorizedError, match="WAVELENS_TOKEN"),
        ):
            client.tables()
        with wavelens.Client(server.url, token=token) as client:
            assert np.array_equal(
                client.amplification("point", 1, y=1), client.table("point").amplification(1, y=1)
            )
        assert "401" in server.output
        assert "s3cret" not in server.output


@pytest.mark.long
def test_it_runs_where_no_cache_can_be_written(store, tmp_path):
    """Files stand where the cache folders would go, which stops root too."""
    copy = shutil.copytree(
        Path(wavelens_grids.__file__).parent,
        tmp_path / "wavelens_grids",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    for folder in [copy, *(path for path in copy.rglob("*") if path.is_dir())]:
        (folder / "__pycache__").touch()
    home = str(copy / "__pycache__" / "home")
    with Server(
        store,
        env={"PYTHONPATH": str(tmp_path), "HOME": home, "XDG_CACHE_HOME": home, "NUMBA_CACHE_DIR": ""},
        loaded=False,
    ) as server:
        # It is alive while the kernel compiles, and a request that comes then waits for its table.
        assert server.get("/readyz").json()["error"]["message"] == "the tables are being loaded"
        assert server.get("/healthz").status == 200
        assert server.get(f"{POINT}&w=0,1").json()["re"][0] == 1
        # It did not wait for the kernels of the other lenses.
        assert server.get("/readyz").status == 503
        server.until(lambda: server.get("/readyz").status == 200, 240)
        assert server.get("/v1/tables/binary").status == 200
    assert not list(tmp_path.rglob("*.nbi"))


def test_a_port_in_use(store, server):
    result = run(WAVELENS, "serve", "--store", store, "--port", server.port)
    assert result.returncode == 1
    assert result.stderr == (
        f"Error: port {server.port} is in use on 127.0.0.1: stop what holds it, "
        "or choose another with --port\n"
    )
