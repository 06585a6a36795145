"""The options of `wavelens build` for a batch system."""

import pytest

from harness.stores import command
from wavelens_builder.tables.batch_systems.settings import SYSTEMS, BatchSystem


def test_every_option_reaches_the_printed_script(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = command(
        *("build", "--batch", "SLURM", "--print-job-script", "--cores", 4, "--memory", "8GiB"),
        *("--walltime", "1-12", "--partition", "short", "--account", "lens", "--interface", "ib0"),
        *("--python", "/opt/python", "--prologue", "one", "--prologue", "two", "--directive", "--qos=low"),
        *("--log-dir", "logs"),
    )
    for part in (
        *("--cpus-per-task=4\n", "--mem=8G\n", "-t 1-12\n", "-p short\n", "-A lens\n", "--interface ib0"),
        *("\none\ntwo\n/opt/python -m", "#SBATCH --qos=low\n", f"{tmp_path}/logs/JOB.log"),
    ):
        assert part in result.stdout
    assert (result.exit_code, list(tmp_path.iterdir())) == (0, [])


def test_the_help_names_every_system_and_the_default_number_of_jobs():
    text = " ".join(command("build", "--help").stdout.split())
    assert all(name in text for name in SYSTEMS)
    assert f"queued or running. [default: {BatchSystem('slurm').jobs}]" in text


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--jobs 2", "--jobs is for a batch system"),
        ("--directive --nice", "--directive is for a batch system"),
        ("--print-job-script", "--print-job-script is for a batch system"),
        ("--batch slurm --scheduler tcp://127.0.0.1:1", "cannot go with --scheduler"),
        ("--batch slurm --workers 2", "give --jobs and --cores"),
        ("--batch slurm --check --print-job-script", "not both"),
        ("--batch condor", "Did you mean 'htcondor'"),
    ],
)
def test_options_that_make_no_sense(words, cause, tmp_path):
    result = command("build", "point", "--store", tmp_path, *words.split())
    assert (result.exit_code, cause in result.stderr) == (2, True), result.stderr


def test_a_missing_sbatch(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    result = command("build", "point", "--store", tmp_path, "--batch", "slurm")
    assert (result.exit_code, "sbatch is not on the PATH" in result.stderr) == (1, True)
