"""The brute-force integrals agree with a closed form, with each other, and with the stored values."""

import sys

import mpmath
import numpy as np
import pytest

from harness.integrators import embedded, plane, radial
from harness.integrators.plane import EPL, NFW, POINT, SIE, row
from harness.integrators.rows import FILES
from harness.processes import succeed
from harness.reference import DATA, ROOT


@pytest.mark.parametrize(("w", "y"), [(1e-4, 5), (1, 0.01), (30, 0.3)])
def test_the_point_lens(w, y):
    with mpmath.workdps(40):
        x, nu = (y + mpmath.sqrt(y * y + 4)) / 2, mpmath.mpf(w) / 2
        phase = nu * (mpmath.log(nu) - (x - y) ** 2 + 2 * mpmath.log(x))
        scale = mpmath.exp(mpmath.pi * nu / 2 + 1j * phase) * mpmath.gamma(1 - 1j * nu)
        truth = complex(scale * mpmath.hyp1f1(1j * nu, 1, 1j * nu * y * y))
    assert radial.amplification("point", w, y) == pytest.approx(truth, abs=1e-8)
    assert embedded.amplification(w, 0.6 * y, 0.8 * y, 0) == pytest.approx(truth, abs=1e-8)


def test_shear_against_the_defining_integral():
    point = 4, 0.3, 1.1, 0.4, 0.4
    assert embedded.amplification(*point) == pytest.approx(embedded.plane(*point), abs=1e-8)


def test_they_know_every_file_and_import_nothing_of_wavelens():
    assert set(FILES) == {path.name for path in DATA.iterdir()} - {"README.md"}
    script = (
        "import sys, harness.integrators.__main__; print(any('wavelens' in name for name in sys.modules))"
    )
    assert succeed(sys.executable, "-c", script, cwd=ROOT) == "False\n"


@pytest.mark.heavy
def test_the_plane_against_the_other_two():
    for name, value, part in [
        ("sis", None, row(SIE)),
        ("cis", 0.1, row(SIE, core=0.1)),
        ("gsis", 1.3, row(EPL, slope=1.3)),
        ("nfw", 2.0, row(NFW, strength=2, core=1)),
    ]:
        truth = radial.amplification(name, 1, 0.3, value)
        assert plane.amplification(1, (0.18, 0.24), [part]) == pytest.approx(truth, abs=1e-7)
    y, turn = (0.3, 1.1), np.exp(-1j * embedded.earliest((0.3, 1.1), (-0.4, 1.0)))
    saddle = plane.integral(1, y, [row(POINT)], (0.7, 0.7, 0)) * turn
    assert saddle == pytest.approx(embedded.amplification(1, *y, 0.7, 0.7), abs=1e-7)


@pytest.mark.heavy
def test_a_sample_of_the_stored_values_is_made_again(tmp_path):
    words = "-m", "harness.integrators", "--every", 500, "--output", tmp_path
    lines = succeed(sys.executable, *words, cwd=ROOT).splitlines()
    assert [line.split()[:2] for line in lines] == [["ok", f"{name}:"] for name in FILES]
    for name in ("aligned.csv", "binary.csv"):
        made, stored = ((folder / name).read_text().splitlines() for folder in (tmp_path, DATA))
        assert (made[0], made[1].split(",")[:4]) == (stored[0], stored[1].split(",")[:4])
