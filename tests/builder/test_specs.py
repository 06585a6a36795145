"""A spec is understood however it was saved, and checked whole."""

import pytest

from harness.reference import ROOT
from wavelens_builder import SpecError
from wavelens_builder.tables.prepare import prepare

SPEC = (ROOT / "examples" / "cis-narrow.toml").read_text()


def prepared(folder, text, encoding="utf-8"):
    (folder / "spec.toml").write_bytes(text.encode(encoding))
    return prepare(folder / "spec.toml")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((SPEC, encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        (SPEC.replace("\n", "\r\n\r\n"), "utf-8"),
        (SPEC.replace(" ", "\t"), "utf-8"),
        (SPEC.upper(), "utf-8"),
        (SPEC.replace("e-", ".0D-").replace("1e3", "1.d+03"), "utf-8"),
        (SPEC.replace(", ", "; ").replace(".", ","), "utf-8"),
        (SPEC.replace(".", ","), "utf-8"),
        (SPEC.replace(", ", " "), "utf-8"),
        ("Narrow table, März 2026\n# für Jörg\n" + SPEC.replace("1e-4", "1e-4  # enough"), "cp1252"),
    ],
)
def test_the_same_spec_as_people_save_it(tmp_path, text, encoding):
    assert (
        prepared(tmp_path, text, encoding).fingerprint
        == prepare(ROOT / "examples" / "cis-narrow.toml").fingerprint
    )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("tolerance", "tolerence", "'tolerence' is unknown. Did you mean 'tolerance'"),
        ("[0.1, 3.0]", "[3.0, 0.1]", r"y = \[3.0, 0.1\] is reversed"),
        ("[0.1, 3.0]", "[0.1, 0.1]", "is empty"),
        ("[0.03, 0.1]", "[-1, 0.1]", "xc = .* leaves the lens's range"),
        ("[0.03, 0.1]", "[nan, 0.1]", "all finite"),
        ("1e-4", "1e-12", "tolerance = 1e-12 is more than the solver can meet"),
        ("1e-2", "0", "covers w = 0 as well"),
        ('"cis-narrow"', '"../up"', "name = '../up' is not allowed"),
        ('"cis"', '"cls"', "Did you mean 'cis'"),
        ("xc =", "x_c =", "Did you mean 'xc'"),
        ("[0.1, 3.0]", "[0,1,3]", "line 7: .* not clearly two numbers"),
        ("1e3", "1,000", "line 4: '1,000' could be"),
        ('name = "cis-narrow"', "tolerance 1e-5", "not valid TOML.* line 1"),
        ("xc = [0.03, 0.1]", "xc = 0.05\ntolerance = 1e-5", "tolerance belongs above"),
    ],
)
def test_a_fault_is_named(tmp_path, old, new, words):
    with pytest.raises(SpecError, match=words):
        prepared(tmp_path, SPEC.replace(old, new))


def test_all_faults_come_at_once(tmp_path):
    with pytest.raises(SpecError) as caught:
        prepared(
            tmp_path,
            "colour = 1\n" + SPEC.replace("1e-4", "1e-9").replace("0.03", "-3").replace("cis-narrow", "a/b"),
        )
    assert str(caught.value).count("\n  - ") == 4


def test_any_change_of_spec_changes_the_fingerprint(tmp_path):
    edits = [("", ""), ("1e-4", "2e-4"), ("3.0", "2.9"), ("0.03", "0.04"), ("1e3", "2e3")]
    assert len({prepared(tmp_path, SPEC.replace(*edit)).fingerprint for edit in edits}) == len(edits)
