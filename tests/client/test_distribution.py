"""wavelens-client, as it is built and as it installs."""

import json
import shutil
import sys
import tomllib
import zipfile

import pytest

from harness.processes import run, succeed
from harness.reference import ROOT, cases, error

WHOLE, THIN = (tomllib.loads((ROOT / f / "pyproject.toml").read_text())["project"] for f in (".", "client"))
CASE = cases("point")[0]


def wheel(folder, *flags):
    """With no flag, `build` makes the sdist, and the wheel from that."""
    succeed(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, *flags, ROOT / "client")
    return next(folder.glob("*.whl"))


def test_both_distributions_ask_for_the_same_versions():
    assert (THIN["version"], THIN["entry-points"]) == (WHOLE["version"], WHOLE["entry-points"])
    for extra, wanted in {"": THIN["dependencies"], **THIN["optional-dependencies"]}.items():
        known = {*WHOLE["dependencies"], *WHOLE["optional-dependencies"].get(extra, ())}
        assert set(wanted) - known <= {"wavelens-client[local]"}


@pytest.mark.parametrize("flags", [(), ("--wheel",)])
def test_the_wheel_holds_the_client_and_the_grids_alone(flags, tmp_path):
    packed = {name for name in zipfile.ZipFile(wheel(tmp_path, *flags)).namelist() if "dist-info" not in name}
    assert packed == {
        path.relative_to(package.parent).as_posix()
        for package in (ROOT / "client/wavelens", ROOT / "grids/wavelens_grids")
        for path in package.rglob("*.*")
        if "__pycache__" not in path.parts
    }


def test_pycbc_works_with_both_installed(tmp_path):
    with zipfile.ZipFile(wheel(tmp_path, "--wheel")) as archive:
        archive.extractall(tmp_path / "site", [name for name in archive.namelist() if "dist-info" in name])
    script = "from pycbc import waveform; print('wavelens' in waveform.fd_approximants())"
    assert succeed(sys.executable, "-c", script, env={"PYTHONPATH": str(tmp_path / "site")}).endswith(
        "True\n"
    )


def repository(folder):
    """The files as they are now, committed or not, behind a git URL."""
    for part in ("client", "grids"):
        shutil.copytree(ROOT / part, folder / part, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "LICENSE", folder)
    for words in (["init"], ["add", "."], ["-c", "user.name=t", "-c", "user.email=t@t", "commit", "-m", "t"]):
        succeed("git", *words, cwd=folder)
    return f"git+{folder.as_uri()}#subdirectory=client"


@pytest.mark.install
@pytest.mark.parametrize("origin", [repository, wheel])
def test_an_empty_environment_calls_a_server(origin, server, store, tmp_path):
    python = tmp_path / "env/bin/python"
    succeed(sys.executable, "-m", "venv", tmp_path / "env")

    def install(what):
        succeed(python, "-m", "pip", "install", "--constraint", ROOT / "constraints.txt", what, cwd=tmp_path)
        listed = json.loads(succeed(python, "-m", "pip", "list", "--format", "json", cwd=tmp_path))
        return {package["name"].lower() for package in listed} - {"pip", "setuptools"}

    def evaluate(call):
        start = f"import functools, wavelens; client = wavelens.Client({server.url!r})"
        script = f"{start}; print(*{call}({CASE.w.tolist()}, **{CASE.parameters}))"
        return run(python, "-c", script, cwd=tmp_path)

    def check(call):
        result = evaluate(call)
        assert result.returncode == 0, result.stderr
        assert error(list(map(complex, result.stdout.split())), CASE.values).max() < 1e-4

    local = ["client.table('point').amplification", f"wavelens.open_table('{store}', 'point').amplification"]
    assert install(origin(tmp_path / "source")) == {"wavelens-client", "numpy", "urllib3"}
    check("functools.partial(client.amplification, 'point')")
    adapters = {f"__import__('wavelens.{extra}')": extra for extra in ("bilby", "jax")}
    for call, extra in {**dict.fromkeys(local, "local"), **adapters}.items():
        assert f"run `pip install 'wavelens-client[{extra}]'`" in evaluate(call).stderr
    if origin is wheel:
        assert not install("wavelens-client[local]") & {"dask", "fastapi", "matplotlib", "scipy"}
        for call in local:
            check(call)
