"""64 connections to two workers for 5 minutes, with a new version published midway."""

import array
import collections
import itertools
import re
import tempfile
import threading
import time

import numpy as np
import psutil

import wavelens
from benchmarks.build import memory
from benchmarks.load import hammer
from benchmarks.measuring import random_parameters, report
from harness.processes import Server
from harness.stores import republish, scaled
from wavelens_grids.interface.ranges import spaced

SECONDS = 300


def run(store):
    table, w = wavelens.open_table(store, "cis"), spaced("w", 0.01, 1000.0, 4096, "log")
    paths = {
        f"/v1/tables/cis/amplification?y={p['y']}&xc={p['xc']}&w_min=0.01&w_max=1000&n=4096": p
        for p in random_parameters(table, 50)
    }
    waits, sizes, seen = array.array("d"), [], collections.Counter()
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as rehearsal:
        # The second version has other values. Publishing it elsewhere first tells its name in advance.
        first, second = republish(table, rehearsal), republish(table, rehearsal, scaled(table, 2))
        expected = {
            (t.version.encode(), path): t.amplification(w, **p).tobytes()
            for t in (first, second)
            for path, p in paths.items()
        }
        republish(table, folder)

        def check(path, head, body, seconds):
            version = re.search(rb"^HTTP/1.1 200 .*wavelens-version: (\S+)", head, re.DOTALL)
            seen[
                "failed"
                if not version
                else version[1].decode()
                if expected.get((version[1], path)) == body
                else "mixed"
            ] += 1
            waits.append(seconds)

        def watch(root):
            for step in range(60):
                time.sleep(SECONDS / 61)
                sizes.append(memory(root) / 1e6)
                if step == 29:
                    republish(table, folder, scaled(table, 2))

        with Server(folder, "--workers", 2, "--no-access-log", "--poll", 1) as server:
            server.until(lambda: server.output.count("startup complete") == 2)
            watcher = threading.Thread(target=watch, args=(psutil.Process(server.popen.pid),))
            watcher.start()
            broken = hammer(server.port, itertools.cycle(paths), 64, SECONDS, check)
            watcher.join()
    report("replies from the first version", seen[first.version], least=1)
    report("replies from the second version", seen[second.version], least=1)
    report("failed requests", seen["failed"] + len(broken), most=0)
    report("replies whose values are not those of the version they name", seen["mixed"], most=0)
    for quantile in (50, 99):
        report(f"p{quantile}", 1e3 * np.percentile(waits, quantile), unit="ms")
    for label, (early, late) in {"first": (3, 29), "second": (34, 59)}.items():
        report(
            f"memory at the end of the {label} half over its start ({sizes[early]:.0f} MB)",
            sizes[late] / sizes[early],
            most=1.02,
        )
