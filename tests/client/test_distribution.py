"""The two distributions, as they are built and as they install."""

import json
import re
import shutil
import sys
import tomllib
import zipfile

import pytest

from harness.processes import run, succeed
from harness.reference import ROOT, cases, error

WHOLE, THIN = (tomllib.loads((ROOT / f / "pyproject.toml").read_text())["project"] for f in (".", "client"))
CASE = cases("point")[0]


def wheel(folder, *flags, source="client"):
    """With no flag, `build` makes the sdist, and the wheel from that."""
    succeed(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, *flags, ROOT / source)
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
        for path in package.rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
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
    for part in ("builder", "cli", "client", "grids", "server"):
        shutil.copytree(ROOT / part, folder / part, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("LICENSE", "README.md", "pyproject.toml", ".gitignore"):
        shutil.copy(ROOT / file, folder)
    for words in (["init"], ["add", "."], ["-c", "user.name=t", "-c", "user.email=t@t", "commit", "-m", "t"]):
        succeed("git", *words, cwd=folder)
    # After a name, pip wants a URL with a host.
    return f"git+file://localhost{folder}#subdirectory=client"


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

    local = [
        "wavelens.get_table('point').amplification",
        "client.table('point').amplification",
        f"wavelens.open_table('{store}', 'point').amplification",
    ]
    assert install(origin(tmp_path / "source")) == {"wavelens-client", "numpy", "urllib3"}
    check("functools.partial(client.amplification, 'point')")
    adapters = {f"__import__('wavelens.{extra}')": extra for extra in ("bilby", "jax")}
    for call, extra in {**dict.fromkeys(local, "local"), **adapters}.items():
        assert f"run `pip install 'wavelens-client[{extra}]'`" in evaluate(call).stderr
    if origin is wheel:
        assert not install("wavelens-client[local]") & {"dask", "fastapi", "matplotlib", "scipy"}
        for call in local:
            check(call)
        assert "cannot build table 'cis'" in evaluate("wavelens.get_table('cis', build=True)").stderr


@pytest.mark.install
def test_the_readmes_first_example_works_after_any_install(tmp_path):
    python, url = tmp_path / "env/bin/python", repository(tmp_path / "source")
    example = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1]
    assert len(list(filter(None, example.splitlines()))) == 5
    succeed(sys.executable, "-m", "venv", tmp_path / "env")
    # The thin one first, while the other's dependencies are absent.
    for what in (
        f"wavelens-client[local] @ {url}",
        f"{wheel(tmp_path / 'thin')}[local]",
        url.partition("#")[0],
        wheel(tmp_path / "whole", source="."),
    ):
        succeed(python, "-m", "pip", "uninstall", "--yes", "wavelens", "wavelens-client")
        words = ("install", "--no-compile", "--constraint", ROOT / "constraints.txt", what)
        succeed(python, "-m", "pip", *words, cwd=tmp_path)
        assert succeed(python, "-c", example, cwd=tmp_path).strip() == example.rpartition("# ")[2].strip()
    assert "sis" in succeed(tmp_path / "env/bin/wavelens", "info", "sis", cwd=tmp_path)
