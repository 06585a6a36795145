import contextlib
import hashlib
import http.server
import json
import multiprocessing
import pickle
import socket
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import wavelens
from harness.processes import Process, Server, free_port, succeed
from harness.stores import command, republish
from wavelens_grids.store import encoding

W = np.geomspace(0.1, 100, 64)


def test_server_table_download_and_command_agree(client, tables, store, server):
    w, parameters = np.array([[10.0, -3.0], [0.0, 500.0]]), {"y": 0.3, "xc": 0.05}
    expected = tables["cis"].amplification(w, **parameters)
    assert np.array_equal(client.amplification("cis", w, **parameters), expected)
    assert np.array_equal(client.table("cis").amplification(w, **parameters), expected)
    for source in (store, server.url):
        reply = json.loads(
            command(
                "eval",
                "cis",
                "--y",
                0.3,
                "--xc",
                0.05,
                "--w",
                "10,-3,0,500",
                "--store",
                source,
                "--format",
                "json",
            ).stdout
        )
        assert np.array_equal(np.array(reply["re"]) + 1j * np.array(reply["im"]), expected.ravel())
    assert client.tables()["cis"]["max_error"] == tables["cis"].max_error


@pytest.mark.parametrize("f", [20.0, [], [0, 20, 30]])
@pytest.mark.parametrize("mass", [1e3, [1e3], [10, 1e3], []])
def test_transfer_has_the_tables_shape_and_values(f, mass, client, tables):
    np.testing.assert_array_equal(
        client.transfer("point", f, MLz=mass, y=1), tables["point"].transfer(f, MLz=mass, y=1), strict=True
    )


def test_the_import_and_http_calls_stay_light(server):
    script = f"""
import sys, wavelens
client = wavelens.Client({server.url!r})
client.tables(), client.amplification("point", [1], y=1), client.transfer("point", [1], MLz=1, y=[1])
print(sorted({{"numba", "zarr", "dask", "scipy", "fastapi"}} & set(sys.modules)))
"""
    assert succeed(sys.executable, "-c", script) == "[]\n"


@pytest.mark.long
def test_a_large_call_is_split_and_rides_through_a_restart(store, tables):
    port, y = free_port(), np.linspace(0.1, 3, 25)
    expected = tables["point"].amplification(W, y=y)
    with wavelens.Client(f"http://127.0.0.1:{port}", retries=20) as client, ThreadPoolExecutor() as pool:
        with Server(store, "--max-frequencies", 50, "--max-values", 200, port=port) as first:
            assert np.array_equal(client.amplification("point", W, y=y), expected)
            assert first.output.count(f"&version={tables['point'].version}") == 13
        waiting = pool.submit(client.amplification, "point", W, y=y)
        with Server(store, port=port):
            assert np.array_equal(waiting.result(), expected)


def test_a_call_past_the_default_limits(client, tables):
    w = np.linspace(1, 2, 1_200_000)
    assert np.array_equal(client.amplification("point", w, y=1), tables["point"].amplification(w, y=1))


@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork:DeprecationWarning")
def test_threads_fork_and_pickling(client, tables):
    def agrees(y):
        return all(
            np.array_equal(client.amplification("point", W, y=y), tables["point"].amplification(W, y=y))
            for _ in range(30)
        )

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(agrees, (1, 2, 3, 4)))
    children = [
        multiprocessing.get_context("fork").Process(target=lambda y=y: sys.exit(not agrees(y)))
        for y in (5, 6, 7)
    ]
    for child in children:
        child.start()
    assert agrees(8)
    assert [child.join(60) or child.exitcode for child in children] == [0, 0, 0]
    with pickle.loads(pickle.dumps(client)) as copy:
        assert copy.amplification("point", 0, y=1) == 1


def test_no_server_a_silent_one_and_a_bad_url():
    with pytest.raises(wavelens.ServerError, match=r"cannot reach .*wavelens serve"):
        wavelens.Client(f"http://127.0.0.1:{free_port()}", retries=2).tables()
    with (
        socket.create_server(("127.0.0.1", 0)) as silent,
        pytest.raises(wavelens.ServerError, match="timed out"),
    ):
        wavelens.Client(f"http://127.0.0.1:{silent.getsockname()[1]}", timeout=0.1, retries=1).tables()
    with pytest.raises(wavelens.InputError, match="open_table"):
        wavelens.Client("tables")


@pytest.mark.long
def test_many_processes_fill_the_cache_once_and_it_then_works_offline(tables, tmp_path):
    version = republish(tables["point"], tmp_path / "store").version
    with Server(tmp_path / "store") as server, contextlib.ExitStack() as stack:
        script = f"import wavelens; print(wavelens.Client({server.url!r}).table('point').version)"
        fillers = [stack.enter_context(Process(sys.executable, "-c", script)) for _ in range(4)]
        assert [(filler.finish(), filler.output) for filler in fillers] == [(0, version + "\n")] * 4
        assert server.output.count("/download") == 1
    assert wavelens.Client(server.url).table("point", version).version == version
    with pytest.warns(UserWarning, match=f"using the cached version {version}"):
        assert wavelens.Client(server.url).table("point").amplification(3, y=1) == tables[
            "point"
        ].amplification(3, y=1)


def test_a_damaged_cache_is_fetched_again(server, tmp_path):
    for _ in range(2):
        with wavelens.Client(server.url) as client:
            assert client.table("point").amplification(0, y=1) == 1
        (cached,) = (tmp_path / "cache").rglob("*.zip")
        cached.write_bytes(cached.read_bytes()[:5000])


@contextlib.contextmanager
def faulty_server(table, *, version=None, most=10**9, corrupt=False):
    """Hangs up after `most` bytes of a download. Yields a client and the offsets asked for."""
    content, offsets = encoding.to_zip(encoding.encode(table)), []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            start, body = (
                int(self.headers.get("range", "bytes=0-")[6:-1]),
                json.dumps({"version": version or table.version}).encode(),
            )
            if "download" in self.path:
                offsets.append(start)
                body = content[start:][::-1] if corrupt else content[start:]
            self.send_response(206 if start else 200)
            self.send_header("content-length", len(body))
            self.send_header("wavelens-sha256", hashlib.sha256(content).hexdigest())
            self.end_headers()
            self.wfile.write(body[:most])

        def log_message(self, *_):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        with wavelens.Client(f"http://127.0.0.1:{server.server_port}") as client:
            yield client, offsets
        server.shutdown()


def test_a_cut_download_is_resumed(tables):
    with faulty_server(tables["point"], most=40_000) as (client, offsets):
        assert client.table("point").manifest == tables["point"].manifest
    assert len(offsets) > 1
    assert offsets == sorted(set(offsets))


def test_a_corrupt_download_is_never_used(tables, tmp_path):
    with (
        faulty_server(tables["point"], corrupt=True) as (client, _),
        pytest.raises(wavelens.ServerError, match="checksum"),
    ):
        client.table("point")
    assert not list(tmp_path.rglob("*.zip"))


def test_a_version_cannot_lead_out_of_the_cache(tables, tmp_path):
    with (
        faulty_server(tables["point"], version="../../../escaped") as (client, _),
        pytest.raises(wavelens.ServerError),
    ):
        client.table("point")
    assert not list(tmp_path.rglob("*escaped*"))
