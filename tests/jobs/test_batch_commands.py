"""Systems other than SLURM, with shell scripts in place of their commands."""

import os
import re
import signal

import distributed
import pytest

from harness.processes import wait_for
from wavelens_builder.tables.batch_systems import pool
from wavelens_builder.tables.batch_systems.settings import BatchError, BatchSystem
from wavelens_builder.tables.cluster import Batch, Cluster
from wavelens_grids.interface.errors import ParameterError

pytestmark = pytest.mark.filterwarnings("ignore:OAR Job memory")


@pytest.fixture
def install(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")

    def write(**programs):
        for name, body in programs.items():
            (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
            (tmp_path / name).chmod(0o755)

    return write


def cluster(name, said=None, **settings):
    system = BatchSystem(name, **{"jobs": 1, "host": "127.0.0.1"} | settings)
    return Cluster(batch=system, report=print if said is None else said.append)


@pytest.mark.parametrize(
    ("name", "submit", "body", "cancel", "job"),
    [
        ("pbs", "qsub", 'grep -q "^#PBS" "$1" && echo 71.server', "qdel", "71"),
        ("lsf", "bsub", 'grep -q "^#BSUB" && echo "Job <71> is submitted"', "bkill", "71"),
        ("oar", "oarsub", 'test "$1" = -n && echo OAR_JOB_ID=71', "oardel", "71"),
        ("htcondor", "condor_submit", 'echo "1 job(s) submitted to cluster 71."', "condor_rm", "71.0"),
    ],
)
def test_a_job_is_submitted_on_first_use_and_cancelled(install, tmp_path, name, submit, body, cancel, job):
    install(**{submit: body, cancel: 'echo "$@" >> cancelled'})
    handler = signal.getsignal(signal.SIGTERM)
    with cluster(name, said := []) as running:
        assert not said
        assert running.client.nthreads() == {}
    assert (tmp_path / "cancelled").read_text() == f"{job}\n"
    assert signal.getsignal(signal.SIGTERM) == handler


def test_the_reason_for_a_refusal_by_lsf_is_kept(install):
    install(bsub="echo No such queue >&2; exit 255", bkill="")
    with pytest.raises(BatchError, match=r"lsf refused the job:\nNo such queue$"), cluster("lsf") as running:
        Batch(running, None, max, str).add(1)


def test_a_limit_on_jobs_and_a_failure_to_cancel_are_told(install):
    install(
        qsub="mkdir once 2>/dev/null && echo 71 || { echo Too many jobs; exit 1; }", qdel="echo Down; exit 1"
    )
    with cluster("pbs", said := [], jobs=5) as running:
        running.client.nthreads()
    assert said[0] == "pbs: going on with 1 job(s), as another was refused:\nToo many jobs"
    assert said[-1] == "pbs: jobs may be left: run `qdel 71`\nDown"


def test_a_dead_job_is_known_by_its_log(install):
    install(qsub='bash "$1"; echo 71', qdel="")
    with cluster("sge", prologue="echo no such module; exit 3") as running:
        (batch := Batch(running, None, max, str)).add(1)
        with pytest.raises(BatchError, match=r"job 71 ended .*: exit status 3\n.*\n  no such module"):
            next(batch.results(print))


def test_a_job_whose_workers_vanish_with_no_word_is_replaced(install, tmp_path, monkeypatch):
    async def come_and_go(address, name):
        local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path}
        async with distributed.Worker(address, name=name, nthreads=1, **local):
            pass

    monkeypatch.setattr(pool, "_LOST_SECONDS", 0)
    monkeypatch.setattr(pool, "_SHORTEST_POLL", 0)
    install(qsub='test -e script && echo 72 || { cp "$1" script; echo 71; }', qdel="")
    with cluster("pbs", said := []) as running:
        client = running.client
        client.sync(
            come_and_go, *re.search(r"(tcp:\S+) --name (\S+)", (tmp_path / "script").read_text()).groups()
        )
        wait_for(lambda: running.supervise() or "submitted job 72" in said[-1])
    assert said[1:3] == ["pbs: cancelled job 71", "pbs: job 71 ended: its workers are gone; replacing it"]


def test_faults_before_any_submission(install, tmp_path):
    install(qsub="touch submitted", qdel="")
    for settings, cause in {"log_dir": "qsub/logs", "interface": "absent0"}.items():
        with (
            pytest.raises(BatchError, match=cause),
            cluster("pbs", host=None, **{settings: cause}) as running,
        ):
            running.client.nthreads()
    assert not (tmp_path / "submitted").exists()
    with pytest.raises(ParameterError, match="cannot go with"):
        Cluster(workers=2, batch="pbs")
