"""The default cis table on one worker and on two, and what its tasks' times predict for more."""

import contextlib
import heapq
import itertools
import tempfile
import time
from pathlib import Path

from benchmarks.measuring import report
from harness import processes
from wavelens_builder.tables import build
from wavelens_builder.tables.cluster import Cluster
from wavelens_builder.tables.fitted import saved_tasks
from wavelens_builder.tables.fitted.refinement import Refinement
from wavelens_builder.tables.prepare import prepare
from wavelens_grids.store import Store


def timed_build(plan, folder, workers):
    """Seconds in all, this process's own processor seconds, and the finished tasks."""
    port, store = processes.free_port(), Store(folder)
    with contextlib.ExitStack() as stack:
        stack.enter_context(processes.scheduler(port))
        for i in range(workers):
            stack.enter_context(processes.worker(port, folder / f".worker{i}")).until_it_says("Registered to")
        cluster, checkpoint = (
            stack.enter_context(Cluster(f"tcp://127.0.0.1:{port}")),
            build.checkpoint_for(plan, store),
        )
        wall, own = time.monotonic(), time.process_time()
        build.run(plan, store, cluster, checkpoint, lambda _: None)
        return time.monotonic() - wall, time.process_time() - own, checkpoint


def replay(plan, checkpoint, workers):
    """Seconds of fitting, if each task took as long as it did and started once it and a worker were free."""
    refinement, now, running, serial = Refinement(plan.problem), 0.0, [], itertools.count()
    ready = list(refinement.first_tasks)
    while ready or running:
        ready.sort(key=lambda task: task.bands[-1][1])
        while ready and len(running) < workers:
            outcome = saved_tasks.load(checkpoint, task := ready.pop())
            heapq.heappush(running, (now + outcome.seconds, next(serial), task, outcome))
        now, _, task, outcome = heapq.heappop(running)
        ready += refinement.accept(task, outcome)
    return now


def run(_store):
    plan = prepare("cis")
    with tempfile.TemporaryDirectory() as folder:
        one, own, checkpoint = timed_build(plan, Path(folder) / "one", 1)
        two, _, shared = timed_build(plan, Path(folder) / "two", 2)
        report(f"speed-up of two workers ({two:.0f} s) over one ({one:.0f} s)", one / two, least=1.7)
        busy = replay(plan, shared, 1)
        fitting = {workers: replay(plan, checkpoint, workers) for workers in (1, 10, 100, 10**6)}
    report("fitting tasks, in all", fitting[1], unit="s")
    report("the same tasks with both cores busy, which the machine alone decides", busy, unit="s")
    report("the longest chain of dependent tasks", fitting[10**6], unit="s")
    report("the job's own process, which no worker can relieve", own, unit="s")
    for workers in (10, 100):
        # The job's own work overlaps the workers' in part, so it is counted not at all, then in full.
        high, low = (fitting[1] / seconds for seconds in (max(fitting[workers], own), fitting[workers] + own))
        print(
            f"estimated speed-up at {workers} workers: {low:.1f} to {high:.1f}; "
            f"{fitting[1] / fitting[workers]:.1f} from dependencies alone"
        )
