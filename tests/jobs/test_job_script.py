"""The settings for a batch system, and the job script that they make."""

import shlex
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import dask
import pytest

from harness.processes import run
from wavelens_builder.tables.batch_systems.script import JobTemplate
from wavelens_builder.tables.batch_systems.settings import BatchError, BatchSystem
from wavelens_grids.interface.errors import MissingExtraError, ParameterError

pytestmark = pytest.mark.filterwarnings("ignore:OAR Job memory")


def script(name="slurm", **settings):
    return JobTemplate(BatchSystem(name, **settings)).script()


@pytest.mark.parametrize(
    ("name", "lines"),
    [
        ("slurm", ["#SBATCH -p short", "#SBATCH -A lens", "#SBATCH -t 02:00", "#SBATCH --mem=12G"]),
        ("pbs", ["#PBS -q short", "#PBS -A lens", "#PBS -l select=1:ncpus=4:mem=12GB"]),
        ("moab", ["#PBS -q short", "#PBS -A lens", "#PBS -l walltime=02:00"]),
        ("sge", ["#$ -q short", "#$ -P lens", "#$ -l h_rt=02:00"]),
        ("lsf", ["#BSUB -q short", '#BSUB -P "lens"', "#BSUB -n 4"]),
        ("oar", ["#OAR -q short", "#OAR --project lens", "#OAR -l /nodes=1/core=4,walltime=02:00"]),
    ],
)
def test_each_system_gets_its_own_directives(name, lines):
    text = script(name, cores=4, queue="short", account="lens", walltime="02:00")
    assert set(lines) <= set(text.splitlines())
    assert "--nthreads 1 " in text
    assert "--nworkers 4 " in text


def test_htcondor_takes_directives_as_pairs():
    text = script("htcondor", directives=["accounting_group = a=b"], prologue="source env.sh")
    assert "\naccounting_group = a=b\n" in text
    assert "; source env.sh; " in text


def test_settings_override_the_configuration_and_add_to_its_lists(tmp_path):
    site = {
        **{"cores": 2, "memory": "5GiB", "queue": "site", "account": "site", "python": "$SITE/python"},
        **{"job-script-prologue": ["module load site"], "job-extra-directives": ["--qos=site"]},
        **{"log-directory": str(tmp_path / "logs"), "worker-extra-args": ["--lifetime", "1h"]},
    }
    with dask.config.set({f"jobqueue.slurm.{key}": value for key, value in site.items()}):
        text = script(queue="mine", prologue=["module load mine"], directives=["--nice"])
    for part in (
        *("-p mine\n", "-A site\n", "--cpus-per-task=2\n", "--mem=5G\n", "--qos=site\n#SBATCH --nice\n"),
        *("module load site\nmodule load mine\n$SITE/python -m", "--lifetime 1h", f"{tmp_path}/logs/JOB.log"),
    ):
        assert part in text
    assert not (tmp_path / "logs").exists()


def test_paths_stay_text_in_the_shell(tmp_path):
    folder = tmp_path / "a b'c\"; touch x; $(touch y) `touch z` %j #"
    folder.mkdir()
    (python := folder / "python").write_text('#!/bin/sh\necho "called with $1"\n')
    python.chmod(0o755)
    text = script(python=python, log_dir=folder)
    assert run("bash", "-c", text, cwd=tmp_path).returncode == 0
    assert (folder / "JOB.log").read_text() == "called with -m\nwavelens: the job ended with status 0\n"
    assert list(tmp_path.iterdir()) == [folder]
    assert "#SBATCH -o /dev/null\n" in text


def test_the_default_python_is_this_one(monkeypatch):
    monkeypatch.setattr(sys, "executable", "/my env/python")
    assert shlex.split(script().splitlines()[-1])[0] == "/my env/python"


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"name": "slrum"}, "Did you mean 'slurm'"),
        ({"jobs": 0}, "jobs must be a whole number"),
        ({"cores": 1.5}, "cores must be a whole number"),
        ({"memory": "plenty"}, "memory must be a size"),
        ({"memory": "4000"}, "with its unit"),
        ({"memory": "1GB", "cores": 16}, "too little for a job of 16"),
        ({"walltime": "1 hour"}, "such as 01:30:00"),
        ({"queue": "a\necho b"}, "queue must be a name"),
        ({"account": "a --nice"}, "account must be a name"),
        ({"interface": "lo;true"}, "interface must be a name"),
        ({"host": "127.0.0.1:8786"}, "with no port"),
        ({"directives": ["--nice\necho b"]}, "must be one line"),
        ({"log_dir": "a\nb"}, "must be one line"),
        ({"directives": ["--clusters=other"]}, "--clusters would keep"),
        ({"directives": ["--nice -a 1-4"]}, "-a would keep"),
        ({"name": "htcondor", "queue": "short"}, "htcondor jobs take no queue"),
        ({"name": "htcondor", "directives": ["--nice"]}, "key = value"),
    ],
)
def test_bad_settings(settings, cause):
    with pytest.raises(ParameterError, match=cause):
        script(**settings)


def test_the_first_import_of_dask_jobqueue_leaves_ctrl_c_alone(monkeypatch):
    for name in [name for name in sys.modules if name.startswith("dask_jobqueue")]:
        monkeypatch.delitem(sys.modules, name)
    with ThreadPoolExecutor() as pool, pytest.raises(BatchError, match="only the main thread"):
        pool.submit(script).result()
    before = signal.getsignal(signal.SIGINT)
    script()
    assert signal.getsignal(signal.SIGINT) == before


def test_a_missing_dask_jobqueue_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "dask_jobqueue", None)
    with pytest.raises(MissingExtraError, match=r"dask_jobqueue is not installed.*\[batch\]"):
        script()
