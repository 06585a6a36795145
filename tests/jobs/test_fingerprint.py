"""Which edits to the source put a table out of date."""

import shutil
import sys
from pathlib import Path

import pytest

import wavelens_builder
import wavelens_grids
from harness.processes import succeed
from wavelens_builder.tables import fingerprint
from wavelens_builder.tables.fitted import plan
from wavelens_builder.tables.prepare import prepare

NAMES = ("point", "gsis", "embedded", "epl")
FITTED = {"point", "gsis"}


@pytest.fixture
def changed(tmp_path, monkeypatch):
    """The tables whose fingerprint an edit changes, in a copy of the source."""

    def fingerprints():
        fingerprint.reached.cache_clear()
        return {name: prepare(name).fingerprint for name in NAMES}

    def edit(file, old, new):
        before, find = fingerprints(), fingerprint._path
        original = find(file)
        assert old in original.read_text()
        (copy := tmp_path / "edited.py").write_text(original.read_text().replace(old, new, 1))
        monkeypatch.setattr(fingerprint, "_path", lambda module: copy if module == file else find(module))
        return {name for name, digest in fingerprints().items() if digest != before[name]}

    yield edit
    fingerprint.reached.cache_clear()


@pytest.mark.parametrize(
    ("module", "old", "new", "tables"),
    [
        ("builder.solvers.contour.solver", "F at positive, ascending w.", "F at some w.", set()),
        ("builder.solvers.contour.solver", "# The ranges over", "\n\n# Ranges over", set()),
        ("builder.solvers.contour.solver", "has no first image", "lacks a first image", set()),
        (
            "builder.solvers.contour.solver",
            "def deflection(self, x: Reals)",
            "def deflection(self, x: object)",
            set(),
        ),
        ("builder.tables.progress", "_EVERY_SECONDS = 5.0", "_EVERY_SECONDS = 6.0", set()),
        ("grids.kernel.echo", "_STEP = 2.0", "_STEP = 3.0", set()),
        ("builder.lenses.profiles.smoothing", "import ", "LIMIT = 1\nimport ", set()),
        ("builder.solvers.methods.flow", "_GRADING = 3.5", "_GRADING = 3.0", set()),
        ("builder.solvers.contour.grading", "GRADING = 4.0", "GRADING = 3.0", FITTED),
        ("builder.tables.fitted.measure", "_CONFIGURATIONS = 50", "_CONFIGURATIONS = 5", FITTED),
        ("builder.tables.measuring", "float(found.max())", "float(found.min())", {*NAMES}),
        ("builder.tables.fitted.random_points", "def draw(", "def draw(extra, ", FITTED),
        ("builder.lenses.catalogue", "x ** (1 - k)", "x ** (2 - k)", {"gsis"}),
        ("builder.lenses.embedded.lens", "FINE = ", "FINE = 2 * ", {"embedded"}),
        ("grids.sums.laying", "/= packed.crowding", "*= packed.crowding", {"epl"}),
    ],
)
def test_a_table_is_out_of_date_when_its_numbers_could_change(changed, module, old, new, tables):
    assert changed(f"wavelens_{module}", old, new) == tables


def test_the_fingerprint_is_the_same_in_another_install(tmp_path):
    for package in (wavelens_builder, wavelens_grids):
        folder = Path(package.__file__).parent
        shutil.copytree(folder, tmp_path / folder.name, ignore=shutil.ignore_patterns("__pycache__"))
    program = "from wavelens_builder.tables.fitted import plan; print(plan.__file__, plan.solver_digest())"
    place, digest = succeed(sys.executable, "-c", program, env={"PYTHONPATH": str(tmp_path)}).split()
    assert (Path(place).is_relative_to(tmp_path), digest) == (True, plan.solver_digest())
