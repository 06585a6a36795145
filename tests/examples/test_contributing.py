"""The steps of docs/contributing.md add a lens, in a copy of the source."""

import os
import re
import shlex
import shutil
import sys

import pytest

from harness.processes import BIN, succeed
from harness.reference import ROOT

PACKAGES = ("grids", "builder", "server", "client", "cli")
WALK = (ROOT / "docs/contributing.md").read_text().split("### 1. ")[1].split("### 6. ")[0]


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", WALK, re.DOTALL)


@pytest.mark.long
def test_the_walk_adds_a_lens(tmp_path):
    # numba's caches come too, so that little is compiled again.
    for folder in (*PACKAGES, "harness"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for file in ("pyproject.toml", "tests/grids/test_defaults.py"):
        (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / file, tmp_path / file)

    (formula, test, script), (definition,) = blocks("python"), blocks("toml")
    steps = re.findall(r"(Add this to|Create) `(\S+)`", WALK)
    for (verb, path), text in zip(steps, (formula, definition, test), strict=True):
        (tmp_path / path).parent.mkdir(exist_ok=True)
        with (tmp_path / path).open("w" if verb == "Create" else "a") as file:
            file.write(text)

    there = {"cwd": tmp_path, "env": {"PYTHONPATH": os.pathsep.join(str(tmp_path / p) for p in PACKAGES)}}
    for line in "".join(blocks("sh")).splitlines():
        program, *words = shlex.split(line)
        succeed(BIN / program, *words, **there)
    succeed(sys.executable, "-c", script, **there)
