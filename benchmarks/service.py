"""The server and the client against bare baselines, on loopback, with access logs off on both sides."""

import itertools
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import urllib3

import wavelens
from benchmarks.load import hammer
from benchmarks.measuring import race, random_parameters, report
from harness.processes import BIN, Process, Server, answers, free_port
from harness.reference import ROOT

ROUTE = "/v1/tables/cis/amplification"
BINARY = {"content-type": "application/octet-stream", "accept": "application/octet-stream"}


def rate(port, paths):
    sizes = []
    assert not hammer(
        port, itertools.cycle(paths), 16, 0.5, lambda _path, _head, body, _seconds: sizes.append(len(body))
    )
    assert set(sizes) == {16 * 4096}
    return 2 * len(sizes)


def throughput(server, sets):
    port = free_port()
    with Process(
        BIN / "uvicorn",
        "benchmarks.empty_app:app",
        "--port",
        port,
        "--no-access-log",
        "--no-server-header",
        cwd=ROOT,
    ) as empty:
        empty.until(lambda: answers(f"http://127.0.0.1:{port}"))
        paths = [f"{ROUTE}?y={p['y']}&xc={p['xc']}&w_min=0.01&w_max=1000&n=4096" for p in sets]
        rates = np.array([(rate(port, ["/"]), rate(server.port, paths)) for _ in range(21)])
    (base, ours), ratio = np.median(rates, axis=0), np.median(rates[:, 1] / rates[:, 0])
    report(
        f"binary replies of 4096 a second ({ours:.0f}) over an empty route ({base:.0f})",
        ratio,
        least=0.6,
    )


def client_cost(server, client, sets):
    pool = urllib3.HTTPConnectionPool("127.0.0.1", server.port)
    for count in (4096, 128):
        w = np.geomspace(0.01, 1e3, count)
        body, paths = w.tobytes(), [f"{ROUTE}?y={p['y']}&xc={p['xc']}" for p in sets]
        bare, ours = race(
            lambda body=body, paths=paths: [
                pool.urlopen("POST", path, body, BINARY).status for path in paths
            ],
            lambda w=w: [client.amplification("cis", w, **p).size for p in sets],
        ) / len(sets)
        report(
            f"client.amplification at {count} ({1e3 * ours:.2f} ms) over bare urllib3", ours / bare, most=1.5
        )
    columns = {name: [p[name] for p in sets] for name in sets[0]}
    single, batch = race(
        lambda: [client.amplification("cis", w, **p) for p in sets],
        lambda: client.amplification("cis", w, **columns),
    )
    report(
        f"100 sets at 128 frequencies: one by one over one batch ({1e3 * batch:.1f} ms)",
        single / batch,
        least=5,
    )


def beside_large_requests(server):
    """The largest JSON request, with the largest JSON reply, four times over."""
    body = (
        '{"y": 0.3, "xc": 0.05, "w": [' + ",".join(map(repr, np.linspace(1, 1e3, 1_100_000).tolist())) + "]}"
    ).encode()
    waits = []
    with ThreadPoolExecutor(1) as pool:
        start = time.perf_counter()
        large = pool.submit(lambda: [server.post(ROUTE, body=body).status for _ in range(4)])
        while not large.done():
            for path in ("/healthz", f"{ROUTE}?y=0.3&xc=0.05&w=10"):
                sent = time.perf_counter()
                assert server.get(path).status == 200
                waits.append(time.perf_counter() - sent)
            time.sleep(0.002)
        each = (time.perf_counter() - start) / 4
    assert large.result() == [200] * 4
    report(
        f"small requests beside the largest JSON one ({each:.2f} s): median wait",
        1e3 * np.median(waits),
        unit="ms",
    )
    report("the same: longest wait", 1e3 * max(waits), unit="ms")


def run(store):
    sets = random_parameters(wavelens.open_table(store, "cis"), 100)
    with Server(store, "--no-access-log", "--poll", 1) as server, wavelens.Client(server.url) as client:
        throughput(server, sets)
        client_cost(server, client, sets)
        beside_large_requests(server)
