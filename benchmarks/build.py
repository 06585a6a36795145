"""Time, memory and size of the five default builds, from nothing, on two workers."""

import contextlib
import time

import psutil

import wavelens
from benchmarks.measuring import report
from harness.processes import WAVELENS, Process
from wavelens_grids.reading.spec import DEFAULT_NAMES


def memory(root):
    total = 0
    with contextlib.suppress(psutil.NoSuchProcess):
        for process in (root, *root.children(recursive=True)):
            total += process.memory_info().rss
    return total


def run(store):
    for name in DEFAULT_NAMES:
        start, peak = time.monotonic(), 0
        with Process(WAVELENS, "build", name, "--store", store, "--workers", 2, "--force") as job:
            root = psutil.Process(job.popen.pid)
            while job.popen.poll() is None:
                peak = max(peak, memory(root))
                time.sleep(0.5)
            assert job.popen.returncode == 0, job.output
        seconds, table = time.monotonic() - start, wavelens.open_table(store, name)
        assert table.manifest.provenance.get("tasks_reused", 0) == 0, (
            "an interrupted build left work behind: run this again"
        )
        size = sum(
            path.stat().st_size for path in (store / name / table.version).rglob("*") if path.is_file()
        )
        report(f"{name}: build", seconds, unit="s", most=600 if len(table.parameters) == 2 else 60)
        report(f"{name}: peak memory of all processes", peak / 1e9, unit="GB", most=2)
        report(
            f"{name}: stored size ({table.manifest.provenance.get('cells', 0)} cells)",
            size / 1e6,
            unit="MB",
            most=20,
        )
