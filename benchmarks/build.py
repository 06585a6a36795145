"""Time, memory and size of the default builds, from nothing, on two workers."""

import contextlib
import os
import sys
import tempfile
import time
from pathlib import Path

import psutil

import wavelens
from benchmarks.measuring import report
from harness.processes import Process
from harness.reference import LENSES, ROOT
from harness.stores import BY_METHOD, write_spec

PACKAGES = ("grids", "builder", "server", "client", "cli")


def memory(root):
    total = 0
    with contextlib.suppress(psutil.NoSuchProcess):
        for process in (root, *root.children(recursive=True)):
            total += process.memory_info().rss
    return total


def build(spec, store, code=ROOT):
    """Seconds from the start of the command to its end, and the peak memory of all its processes."""
    start, peak, path = time.monotonic(), 0, os.pathsep.join(str(code / name) for name in PACKAGES)
    words = ("-m", "wavelens_cli", "build", spec, "--store", store, "--workers", 2, "--force")
    with Process(sys.executable, *words, env={"PYTHONPATH": path}) as job:
        root = psutil.Process(job.popen.pid)
        while job.popen.poll() is None:
            peak = max(peak, memory(root))
            time.sleep(0.5)
        assert job.popen.returncode == 0, job.output
        assert "reusing" not in job.output, "an interrupted build left work behind: run this again"
    return time.monotonic() - start, peak


def default(name, store):
    """Its seconds and its stored bytes."""
    (seconds, peak), table = build(name, store), wavelens.open_table(store, name)
    size = sum(path.stat().st_size for path in (store / name / table.version).rglob("*") if path.is_file())
    report(
        f"{name}: build, {table.manifest.provenance.get('cells', 0)} cells, {size / 1e6:.2f} MB",
        seconds,
        unit="s",
    )
    report(f"{name}: peak memory of all processes", peak / 1e9, unit="GB", most=2)
    return seconds, size


def fill_cache(folder, code=ROOT):
    """A first build compiles the solver."""
    small = write_spec(folder, "small", "cis", (1, 2), {"y": (1, 2), "xc": (0.1, 0.2)})
    build(small, folder / "store", code)


def run(store):
    with tempfile.TemporaryDirectory() as name:
        fill_cache(Path(name))
    size = sum(default(lens, store)[1] for lens in LENSES)
    for lens in BY_METHOD:
        default(lens, store)
    report("the five fitted defaults, stored", size / 1e6, unit="MB", most=30)
