"""The time of the fitted builds, over that of a released commit in the same run. It needs git's history."""

import tempfile
import zipfile
from pathlib import Path

from benchmarks.build import build, default, fill_cache
from benchmarks.measuring import report
from harness.processes import succeed
from harness.reference import LENSES, ROOT

RELEASE = "73f3b3a"


def run(store):
    with tempfile.TemporaryDirectory() as name:
        folder, old, new, defaults = Path(name), 0, 0, 0
        succeed("git", "archive", "-o", folder / "old.zip", RELEASE, cwd=ROOT)
        zipfile.ZipFile(folder / "old.zip").extractall(folder)
        for code in (ROOT, folder):
            fill_cache(folder, code)
        for lens in LENSES:
            spec = folder / f"grids/wavelens_grids/defaults/{lens}.toml"
            old += build(spec, folder / "store", folder)[0]
            new += build(spec, folder / "store")[0]
            defaults += default(lens, store)[0]
    report(f"the five specs of {RELEASE}: {new:.0f} s over its {old:.0f} s", new / old, most=0.5)
    report(f"the five defaults: {defaults:.0f} s over the same", defaults / old, most=0.7)
