"""Builds on a real SLURM, whose one node has two cores."""

import os
import re
import shutil
import signal
import sys

import numpy as np
import pytest

import wavelens
from harness.processes import WAVELENS, Process, wait_for
from harness.reference import cases, error
from harness.slurm import CORES, listening, slurm
from harness.stars import CENTRE, library_spec
from harness.stores import write_spec
from wavelens_builder import amplification, star_field

pytestmark = pytest.mark.slurm

# One task, which lasts until the test creates the file "go". Its result is not taken while "hold" exists.
LONG_TASK = """
import os, time
from wavelens_builder.tables.batch_systems.settings import BatchSystem
from wavelens_builder.tables.cluster import Batch, Cluster

def task(*_):
    job = os.environ["SLURM_JOB_ID"]
    open(f"began-{job}", "w").close()
    while not os.path.exists("go"):
        time.sleep(0.1)
    return job

with Cluster(batch=BatchSystem("slurm", jobs=1, interface="lo")) as cluster:
    batch = Batch(cluster, None, task, str)
    batch.add(0)
    while os.path.exists("hold"):
        if any(cluster.client.has_what().values()):
            print("a worker has the result")
        time.sleep(0.1)
    print("finished by job", dict(batch.results(lambda _: None))[0])
"""


@pytest.fixture(scope="module")
def daemons(tmp_path_factory):
    with slurm(tmp_path_factory.mktemp("slurm")) as running:
        yield running


@pytest.fixture
def cluster(daemons):
    yield daemons
    daemons.clear()


def _default_signals():
    """A test run in the background, or under nohup, would pass these on as ignored."""
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


@pytest.fixture
def start(cluster, tmp_path):
    """Starts a process in the test's folder, with a site's configuration that keeps dask on loopback."""
    (site := tmp_path / "jobqueue.yaml").write_text("jobqueue:\n  slurm:\n    interface: lo\n")

    def process(*command, **env):
        env |= {**cluster.env, "DASK_CONFIG": str(site)}
        return Process(*command, env=env, cwd=tmp_path, preexec_fn=_default_signals)

    return process


@pytest.fixture
def build(start, tmp_path):
    spec = write_spec(tmp_path, "job", "sis", (1, 1e4), {"y": (0.1, 3)})
    return lambda *flags, **env: start(WAVELENS, "build", spec, "--batch", "slurm", *flags, **env)


def check_ended(process, status, cluster, others=()):
    assert process.finish() == status, process.output
    assert "Traceback" not in process.output
    assert [job for job, state in cluster.jobs().items() if state != "COMPLETING"] == list(others)


def saved(folder):
    return len(list(folder.rglob("*.npz")))


def job_at_work(process, folder, count):
    """The id of the job that is the count-th to begin the long task."""
    process.until(lambda: len(list(folder.glob("began-*"))) == count)
    return max(int(path.name.removeprefix("began-")) for path in folder.glob("began-*"))


def test_the_plain_form_builds_a_table_and_then_submits_nothing(build, cluster, tmp_path):
    with build() as process:
        process.until_it_says("submitted jobs")
        assert {address.is_loopback for address in listening(process.popen.pid)} == {True}
        check_ended(process, 0, cluster)
    table = wavelens.open_table(tmp_path / "tables", "job")
    errors = [
        error(table.amplification(case.w[keep], **case.parameters), case.values[keep])
        for case in cases("sis")
        if 0.1 <= case.parameters["y"] <= 3 and (keep := (case.w >= 1) & (case.w <= 1e4)).any()
    ]
    assert np.concatenate(errors).max() <= table.max_error
    before = cluster.submit("--hold")
    with build() as process:
        check_ended(process, 0, cluster, [before])
        assert "is up to date" in process.output
    assert int(cluster.submit("--hold")) == int(before) + 1


def test_sigterm_cancels_queued_and_running_jobs_and_the_build_resumes(build, cluster, tmp_path):
    with build("--jobs", 3, "--memory", "5GB") as process:
        process.until(lambda: saved(tmp_path) >= 2)
        assert sorted(cluster.jobs().values()) == ["PENDING", "PENDING", "RUNNING"]
        process.popen.terminate()
        check_ended(process, 130, cluster)
    done, logs = saved(tmp_path), tmp_path / "it's a $(folder) 100%j"
    with build("--jobs", 1, "--cores", CORES, "--log-dir", logs) as process:
        check_ended(process, 0, cluster)
    assert wavelens.open_table(tmp_path / "tables", "job").manifest.provenance["tasks_reused"] == done
    assert next(logs.iterdir()).read_text().count("Start Nanny at") == CORES


def test_waiting_jobs_give_their_reason_and_sighup_cancels_only_ours(build, cluster):
    other = cluster.submit("--exclusive", "--job-name", "wavelens")
    # A user's own filters must not hide the jobs.
    with build("--jobs", 1, SQUEUE_PARTITION="other", SCANCEL_STATE="RUNNING") as process:
        process.until_it_says("1 PENDING (Resources)")
        process.popen.send_signal(signal.SIGHUP)
        check_ended(process, 130, cluster, [other])
        assert (process.output.count("waiting for a job"), "for a worker" in process.output) == (1, False)


def test_ctrl_c_twice_while_sbatch_runs(build, cluster, tmp_path):
    """The job is in the queue, but its id has not yet been printed."""
    (slow := tmp_path / "sbatch").write_text(
        f'#!/bin/sh\nsaid=$({shutil.which("sbatch")} --hold "$@")\n'
        'until [ -e go ]; do sleep 0.1; done\necho "$said"\n'
    )
    slow.chmod(0o755)
    with build(PATH=f"{tmp_path}:{os.environ['PATH']}") as process:
        process.until(cluster.jobs)
        for _ in range(2):
            os.killpg(process.popen.pid, signal.SIGINT)
            assert len(cluster.jobs()) == 1
        (tmp_path / "go").touch()
        check_ended(process, 130, cluster)
        assert re.search(r"cancelled job \d+\n", process.output)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--queue", "absent"), "invalid partition specified: absent"),
        (("--memory", "1TB"), "Memory specification can not be satisfied"),
        (("--prologue", "echo no such module; exit 3"), "ends with:\n  no such module"),
        (("--python", "/no such/python", "--jobs", 1), "/no such/python: No such file"),
    ],
)
def test_rejected_and_dying_jobs_end_the_whole_build_with_the_cause(build, cluster, flags, cause):
    with build("point", *flags) as process:
        check_ended(process, 1, cluster)
        assert cause in process.output
        assert "point: building" not in process.output


def test_a_job_that_reaches_its_walltime_is_replaced(start, cluster, tmp_path):
    with start(sys.executable, "-c", LONG_TASK) as process:
        first = job_at_work(process, tmp_path, 1)
        cluster.run("scontrol", "update", f"JobId={first}", "EndTime=now+1")
        second = job_at_work(process, tmp_path, 2)
        (tmp_path / "go").touch()
        check_ended(process, 0, cluster)
        assert f"job {first} ended: TIMEOUT" in process.output
        assert f"finished by job {second}" in process.output


def test_a_result_that_is_lost_with_its_job_is_computed_again(start, cluster, tmp_path):
    for name in ("go", "hold"):
        (tmp_path / name).touch()
    with start(sys.executable, "-c", LONG_TASK) as process:
        process.until_it_says("a worker has the result")
        cluster.clear()
        (tmp_path / "hold").unlink()
        check_ended(process, 0, cluster)
        assert f"finished by job {job_at_work(process, tmp_path, 2)}" in process.output


def test_jobs_that_finish_no_task_are_not_replaced_for_ever(start, cluster, tmp_path):
    with start(sys.executable, "-c", LONG_TASK) as process:
        for count in (1, 2, 3):
            cluster.run("scancel", job_at_work(process, tmp_path, count))
        assert (process.finish(), "3 jobs in a row ended with no task" in process.output) == (1, True)


def test_sigterm_to_a_python_program_cancels_its_jobs(start, cluster):
    other = cluster.submit("--exclusive")
    with start(sys.executable, "-c", LONG_TASK) as process:
        process.until_it_says("submitted job")
        process.popen.terminate()
        check_ended(process, 128 + signal.SIGTERM, cluster, [other])


def test_workers_end_by_themselves_after_sigkill(start, cluster, tmp_path):
    with start(sys.executable, "-c", LONG_TASK) as process:
        job_at_work(process, tmp_path, 1)
        process.popen.kill()
        (tmp_path / "go").touch()
        wait_for(lambda: not cluster.jobs())


def test_a_library_of_star_fields(start, cluster, tmp_path):
    with start(WAVELENS, "build", library_spec(tmp_path), "--batch", "slurm", "--jobs", 1) as process:
        check_ended(process, 0, cluster)
    table, w = wavelens.open_table(tmp_path / "tables", "mine"), np.geomspace(2e-3, 0.3, 50)
    truth = amplification(star_field(**table.field, realization=2), w, **CENTRE)
    assert error(table.amplification(w, realization=2), truth).max() < 1e-4
