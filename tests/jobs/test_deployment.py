"""The Compose file and the wheel."""

import contextlib
import re
import shlex
import sys
import zipfile

import pytest
import yaml

from harness.processes import BIN, Process, free_port, http, run, succeed
from harness.reference import ROOT

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def test_compose_follows_the_schema_and_publishes_only_the_server():
    assert "ok" in succeed(
        BIN / "check-jsonschema", "--builtin-schema", "vendor.compose-spec", ROOT / "docker-compose.yml"
    )
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["server"]
    assert re.findall(r"^USER (.*)", (ROOT / "Dockerfile").read_text(), re.MULTILINE) == ["wavelens"]


@pytest.mark.long
def test_the_services_commands_and_health_checks_as_local_processes(tmp_path):
    """Only what Compose itself provides is replaced: host names, ports, the volume and $TABLES."""
    ports = {port: str(free_port()) for port in ("8786", "8787", "8789", "8000")}
    replacements = {
        r"^scheduler$|scheduler(?=:)|0\.0\.0\.0": "127.0.0.1",
        "^/tables$": str(tmp_path),
        **ports,
    }

    def local(words):
        program, *rest = (
            shlex.split(re.sub(r"\$\{TABLES:-.*?\}", "point", words)) if isinstance(words, str) else words
        )
        for pattern, replacement in replacements.items():
            # A program's first argument is its subcommand.
            rest[1:] = [re.sub(pattern, replacement, word) for word in rest[1:]]
        return [BIN / program, *rest]

    def healthy(name):
        return run(*local(SERVICES[name]["healthcheck"]["test"][1:])).returncode == 0

    with contextlib.ExitStack() as stack:
        assert not healthy("scheduler")
        running = {
            name: stack.enter_context(Process(*local(SERVICES[name]["command"]), cwd=tmp_path))
            for name in SERVICES
        }
        assert running["builder"].finish() == 0, running["builder"].output
        for name in ("scheduler", "worker", "server"):
            running[name].until(lambda name=name: healthy(name))
        url = f"http://127.0.0.1:{ports['8000']}/v1/tables/point/amplification?y=1&w=0"
        running["server"].until(lambda: http.request("GET", url).json().get("re") == [1])


def test_the_wheel_holds_every_file_of_the_packages(tmp_path):
    succeed(
        sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path, cwd=ROOT
    )
    packed = set(zipfile.ZipFile(next(tmp_path.glob("*.whl"))).namelist())
    files = [
        path
        for part in ("grids", "builder", "server", "client", "cli")
        for path in (ROOT / part).glob("wavelens*/**/*.*")
    ]
    wanted = {"/".join(path.relative_to(ROOT).parts[1:]) for path in files if "__pycache__" not in path.parts}
    assert "wavelens_grids/defaults/cis.toml" in wanted
    assert wanted <= packed
