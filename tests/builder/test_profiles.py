"""Lenses by profile, before any build."""

import numpy as np
import pytest

import wavelens
import wavelens_builder as builder
from harness.reference import cases, error
from wavelens_builder.lenses.profile import read_profile

X = np.geomspace(1e-6, 1e6, 481)


def cis_profile(x, xc):
    r = np.hypot(x, xc)
    return {"convergence": 1 / (2 * r), "deflection": x / (r + xc)}


@pytest.mark.parametrize("quantity", ["convergence", "deflection"])
def test_a_tabulated_cis_against_the_reference_values(quantity):
    for case in cases("cis")[::2]:
        lens = builder.tabulated_lens(
            "mine", X, **{quantity: cis_profile(X, case.parameters["xc"])[quantity]}
        )
        assert error(builder.amplification(lens, case.w, y=case.parameters["y"]), case.values).max() < 1e-4


ROWS = [(f"{x:.6e}", f"{1 / (2 * x):.6e}") for x in np.geomspace(0.01, 100, 20)]


def text(header="x,kappa", rows=ROWS, separator=",", end="\n"):
    return end.join([header, *(separator.join(row) for row in rows)]) + end


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        (text(), "utf-8-sig"),
        (text(end="\r\n"), "utf-16"),
        (text("X\tKappa", separator="\t"), "utf-16-le"),
        (text("# x kappa", separator="   "), "utf-8"),
        (text("x;κ", separator=";").replace(".", ","), "utf-8"),
        (text("x kappa", separator=" ").replace(".", ","), "utf-8"),
        (text('"x","kappa"', [[f'"{v.replace(".", ",")}"' for v in row] for row in ROWS]), "utf-8"),
        ("Halo 7, März\n2026 run of the halo\n\n" + text(end="  # note\n,\n"), "cp1252"),
        (text(rows=ROWS[::-1]).replace("e", "D"), "utf-8"),
        (text("convergence,radius", [row[::-1] for row in ROWS]), "utf-8"),
    ],
)
def test_the_same_profile_as_people_save_it(tmp_path, content, encoding):
    (tmp_path / "p.csv").write_bytes(content.encode(encoding))
    profile = read_profile(tmp_path / "p.csv")
    assert profile.quantity == "convergence"
    assert np.array_equal(np.column_stack([profile.x, profile.values]), np.array(ROWS, float))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (text(""), "line 2: it is not clear whether this is convergence or deflection"),
        (text().replace(".", ","), "line 2: there are 4 values under 2 names"),
        (text(rows=[*ROWS, ("1", "n/a")]), "line 22: 'n/a' is not a finite number"),
        (text(rows=[*ROWS, ("7",)]), "line 22: there are 1 values"),
        (text(rows=[*ROWS, (ROWS[0][0], "3")]), "line 22: x = 0.01 comes twice"),
        (text(rows=[("0", "3"), *ROWS]), "line 2: x must be above 0"),
        (text(rows=ROWS[:5]), "line 6: .* needs at least 16"),
    ],
)
def test_an_ambiguous_profile_is_refused_by_line(tmp_path, content, words):
    (tmp_path / "p.csv").write_text(content)
    with pytest.raises(wavelens.InputError, match=words):
        read_profile(tmp_path / "p.csv")
