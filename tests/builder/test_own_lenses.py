"""Lenses by formula, before any build."""

import pytest

import wavelens_builder as builder
from harness.reference import ROOT
from harness.stores import write_spec
from wavelens_builder.tables.prepare import prepare

PLUMMER = (ROOT / "examples" / "plummer.py").read_text()


def with_formula(folder, text):
    (folder / "lens.py").write_text(text)
    return prepare(write_spec(folder, "mine", "lens.py", (1, 10), {"y": (0.1, 1), "a": (0.3, 0.4)}))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("x / (x**2 + a**2)", "1.00001 * x / (x**2 + a**2)", "not the derivative of its potential: at x"),
        ("np.log(", "np.ln(", "fails on a NumPy array of x with AttributeError"),
        ("import numpy as np", "import numpy as", "fails with SyntaxError"),
        ("PLUMMER = Lens(", "PLUMMER = dict(); print(", "fails with TypeError"),
    ],
)
def test_a_faulty_formula_is_refused(tmp_path, old, new, words):
    with pytest.raises(builder.SpecError, match=words):
        with_formula(tmp_path, PLUMMER.replace(old, new))


def test_a_changed_formula_is_other_work(tmp_path):
    changed = PLUMMER.replace("a**2", "a**3")
    assert with_formula(tmp_path, PLUMMER).fingerprint != with_formula(tmp_path, changed).fingerprint
