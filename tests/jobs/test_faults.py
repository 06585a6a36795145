"""After any fault the published version is whole, and the same command finishes from the work done."""

import os
import resource
import signal
import sys

import numpy as np
import pytest

import wavelens
from harness import processes
from harness.processes import WAVELENS, Process, run, succeed
from harness.reference import cases, error
from harness.stores import republish, write_spec
from wavelens_grids.store import Store

# Kills itself as it is about to put a file whose path matches argv[1] into place.
SUICIDE = """
import os, re, sys
from wavelens_cli import main
pattern = sys.argv.pop(1)
def strike(event, args):
    if event == "os.rename" and re.search(pattern, str(args[1])):
        os.kill(os.getpid(), 9)
sys.addaudithook(strike)
main()
"""


class Job:
    """A rebuild of a table that already has a version."""

    def __init__(self, folder, old):
        self.store = folder / "store"
        self.old = republish(old, self.store, name="job").version
        spec = write_spec(folder, "job", "sis", (1, 1e5), {"y": (0.1, 3)})
        self.words = ("build", spec, "--store", self.store)

    def saved(self):
        return len(list(self.store.rglob("*.npz")))

    def check_untouched(self):
        assert Store(self.store).versions("job") == [self.old]
        assert wavelens.open_table(self.store, "job").lens == "point"

    def check_finished(self):
        table = wavelens.open_table(self.store, "job")
        assert sorted(path.name for path in (self.store / "job").glob("v*")) == [self.old, table.version]
        inside = [
            (case, (case.w >= 1) & (case.w <= 1e5))
            for case in cases("sis")
            if 0.1 <= case.parameters["y"] <= 3
        ]
        errors = [
            error(table.amplification(case.w[keep], **case.parameters), case.values[keep])
            for case, keep in inside
        ]
        assert np.concatenate(errors).max() <= table.max_error
        assert self.saved() == 0
        return table.manifest.provenance

    def resume(self, *flags):
        self.check_untouched()
        saved = self.saved()
        succeed(WAVELENS, *self.words, *flags)
        assert self.check_finished()["tasks_reused"] == saved > 0


@pytest.fixture
def job(tmp_path, tables):
    return Job(tmp_path, tables["point"])


@pytest.mark.long
def test_kill_9_while_fitting_measuring_and_at_each_step_of_publishing(job, scheduler):
    words = (*job.words, "--scheduler", scheduler)
    for stage in (lambda _: job.saved() >= 5, lambda output: "measuring" in output):
        with Process(WAVELENS, *words) as process:
            process.until(lambda: stage(process.output))  # noqa: B023
            process.popen.kill()
            assert process.finish() == -9
        job.check_untouched()
    for pattern in ("envelopes/c/0/0$", "published/v2"):
        assert run(sys.executable, "-c", SUICIDE, pattern, *words).returncode == -9
        job.check_untouched()
    job.resume("--scheduler", scheduler)


@pytest.mark.long
def test_ctrl_c_with_a_local_cluster(job, scheduler):
    with Process(
        WAVELENS, *job.words, "--workers", 1, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        process.until(lambda: job.saved() >= 3)
        os.killpg(process.popen.pid, signal.SIGINT)
        assert process.finish() == 130
        assert "run the same command again" in process.output
        assert "Traceback" not in process.output
    # A file torn by a power cut is computed again.
    torn = next(job.store.rglob("*.npz"))
    torn.write_bytes(torn.read_bytes()[:200])
    succeed(WAVELENS, *job.words, "--scheduler", scheduler)
    assert job.check_finished()["tasks_reused"] >= 2


@pytest.mark.long
def test_the_only_worker_is_killed_and_another_joins(job, tmp_path):
    port = processes.free_port()
    with (
        processes.scheduler(port),
        Process(WAVELENS, *job.words, "--scheduler", f"tcp://127.0.0.1:{port}") as process,
    ):
        with processes.worker(port, tmp_path / "first") as doomed:
            process.until(lambda: job.saved() >= 3)
            doomed.popen.kill()
        job.check_untouched()
        with processes.worker(port, tmp_path / "second"):
            assert process.finish() == 0, process.output
    job.check_finished()


@pytest.mark.long
def test_files_that_cannot_grow(job, scheduler):
    words = (*job.words, "--scheduler", scheduler)
    result = run(
        WAVELENS, *words, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
    )
    assert (result.returncode, "File too large" in result.stderr, "Traceback" in result.stderr) == (
        1,
        True,
        False,
    )
    job.resume("--scheduler", scheduler)


@pytest.mark.long
def test_a_full_disk(small_disk, tables, scheduler):
    disk = small_disk("480k")
    job = Job(disk, tables["point"])
    result = run(WAVELENS, *job.words, "--scheduler", scheduler)
    assert (
        result.returncode,
        "No space left on device" in result.stderr,
        "Traceback" in result.stderr,
    ) == (1, True, False)
    succeed("mount", "-o", "remount,size=20m", disk)
    job.resume("--scheduler", scheduler)


@pytest.mark.long
def test_two_builds_at_once_publish_one_version(job, scheduler):
    words = (*job.words, "--scheduler", scheduler)
    with Process(WAVELENS, *words) as first:
        first.until_it_says("building")
        first.popen.send_signal(signal.SIGSTOP)
        with Process(WAVELENS, *words) as second:
            second.until_it_says("waiting for another build")
            first.popen.send_signal(signal.SIGCONT)
            assert (first.finish(), second.finish()) == (0, 0)
            assert "is up to date" in second.output
    job.check_finished()
