"""A lens with the interface of a table."""

import json
import pickle
import sys

import numpy as np
import pytest

import wavelens
import wavelens_builder as builder
from examples.gallery import GALLERY
from harness.processes import succeed
from harness.reference import cases, error

CIS = builder.solved(builder.Lens("mine", convergence=lambda x, xc: 0.5 / np.hypot(x, xc)))
F = np.arange(0.0, 300, 7)


def test_the_reference_values_by_the_short_way_and_the_long():
    for case in cases("cis")[::4]:
        order = np.argsort(case.w)[case.w[np.argsort(case.w)] < 1e4]
        w, values = case.w[order], case.values[order]
        assert error(CIS.amplification(w, **case.parameters), values).max() < CIS.max_error
        f = w / wavelens.W_PER_MASS_HZ / 50
        assert error(CIS.transfer(f, 50.0, **case.parameters), values.conj()).max() < CIS.max_error
        assert error(CIS.transfer(-f[::-1], 50, **case.parameters), values[::-1]).max() < CIS.max_error


def test_it_answers_as_a_table_does(tables):
    table, lens = tables["point"], builder.solved("point")
    for mass, y in [(0.0, 1.0), (300.0, 0.5), ([0, 10, 1e3], [[0.3], [2]]), (0, -1)]:
        assert error(lens.transfer(F, mass, y=y), table.transfer(F, mass, y=y)).max() < table.max_error
    for mass, y in [(1e3, 1), (1e3, 0.01), (10, 1), (1e3, 30), (0, 1)]:
        assert lens.last_echo(20, 1024, mass, y=y) == pytest.approx(
            table.last_echo(20, 1024, mass, y=y), rel=1e-4
        )
    w = np.array([-3, 0, 0.1, 40])
    for name, slope in table.gradient(w, y=0.7).items():
        assert lens.gradient(w, y=0.7)[name] == pytest.approx(slope, rel=2e-3, nan_ok=True)
    assert json.loads(json.dumps(CIS.describe(), allow_nan=False))["parameters"] == ["y", "xc"]


@pytest.mark.parametrize("name", ["thin ring", "uniform disc", "NFW", "void", "truncated isothermal"])
@pytest.mark.parametrize("y", [0.3, 1.7])
def test_no_loud_arrival_is_later_than_the_last_echo(name, y):
    lens = builder.solved(next(lens for lens in GALLERY if lens.name == name))
    f = np.arange(20, 1024, 0.25)
    window = np.kaiser(len(f), 12)
    pulses = np.abs(np.fft.ifft(lens.transfer(f, 1e3, y=y) * window)) / window.mean()
    latest = np.flatnonzero(pulses[: len(f) // 2] > 5e-3).max() / 1004
    assert latest < lens.last_echo(20, 1024, 1e3, y=y) + 0.006


def test_it_follows_a_changed_variable_and_pickles():
    strength = [0.5]
    lens = builder.solved(builder.Lens("mine", potential=lambda x: strength[0] * x))
    lens.amplification(F, y=0.3)
    strength[0] = 1
    for it in (lens, pickle.loads(pickle.dumps(lens))):
        assert error(it.amplification(F, y=0.3), builder.amplification("sis", F, y=0.3)).max() < 1e-6


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: CIS.transfer(F, 1.0, y=1.0), "'xc' is missing"),
        (lambda: CIS.transfer(F, -1.0, y=1.0, xc=1.0), "MLz = -1"),
        (lambda: CIS.transfer(F, 1e12, y=1.0, xc=1.0), "outside the range"),
        (lambda: CIS.amplification(F, y=1.0, xc=np.nan), "xc = nan"),
        (lambda: CIS.amplification(F, y=1.0, xc=1.0, method="go"), "no parameter 'method'"),
        (lambda: builder.solved(builder.Lens("mine", lambda x, f: f * x)), "cannot be called 'f'"),
        (
            lambda: builder.solved(builder.with_shear("sis", 0.1)).amplification(F, y=0.3),
            "'theta' is missing",
        ),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(wavelens.WavelensError, match=words):
        call()


SCRIPT = """
import functools, numba, numpy as np
from wavelens_builder import Lens, load_lens, solved, tabulated_lens
CORE = {core}
@numba.njit
def soft(x):
    return np.sqrt(x * x + CORE)
class Halo:
    def __init__(self, size):
        self.size = size
    def __call__(self, x):
        return soft(x / self.size) if self.size in {{1, 2, "a"}} else x
x = np.geomspace(1e-3, 1e3, 60)
sampled = tabulated_lens("d", x, convergence=0.5 / np.hypot(x, CORE))
for lens in (
    Lens("a", lambda x: np.log(x * x + CORE)),
    Lens("b", Halo(2)) + load_lens("point"),
    Lens("c", functools.partial(np.hypot, CORE)),
    sampled,
):
    print(solved(lens).version)
"""


def test_the_version_follows_the_formulas_and_not_the_script(tmp_path):
    def versions(name, text, *command):
        (tmp_path / name).write_text(text)
        return succeed(sys.executable, *(command or [name]), cwd=tmp_path).split()

    first = versions("one.py", SCRIPT.format(core=0.1))
    assert versions("two.py", "\n\n" + SCRIPT.format(core=0.1), "-c", "import two") == first
    assert len({*first, *versions("one.py", SCRIPT.format(core=0.2))}) == 8
