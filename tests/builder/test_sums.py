"""Adding, scaling and renaming lenses."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wavelens
import wavelens_builder as builder
from examples.gallery import GALLERY
from harness import brute, gallery
from harness.reference import error
from wavelens_builder import Lens, Parameter

W = np.array([0.03, 1, 30, 300])
POINT, CIS = builder.load_lens("point"), builder.load_lens("cis")
PLUMMER = Lens("plummer", convergence=lambda x, a: a**2 / (x**2 + a**2) ** 2)


def plummer(x, a):
    return np.log(x * x + a * a) / 2


def off(lens, potential, **parameters):
    found = builder.amplification(lens, W, y=0.3, **parameters)
    return error(found, brute.amplification(potential, W, 0.3, rims=[0.5])).max()


def test_terms_of_different_kinds_add():
    disc = Lens("disc", convergence=lambda x: 4.0 * (x < 0.5))
    lens = sum([PLUMMER * 2, POINT / 4, disc]) - 0.5 * PLUMMER

    def potential(x):
        return 1.5 * plummer(x, 0.4) + np.log(x) / 4 + np.where(x < 0.5, 2 * x * x - 0.5, np.log(2 * x))

    assert off(lens, potential, a=0.4) < 1e-6
    x = np.array([0.1, 0.7, 3])
    assert np.diff(lens.potential(x, a=0.4)) == pytest.approx(np.diff(potential(x)), abs=1e-10)


def test_a_name_in_both_is_one_parameter_unless_renamed():
    assert list((PLUMMER + PLUMMER).parameters) == ["a"]
    assert off(PLUMMER + PLUMMER, lambda x: 2 * plummer(x, 0.4), a=0.4) < 1e-6
    apart = PLUMMER + PLUMMER.rename(a="b")
    assert off(apart, lambda x: plummer(x, 0.4) + plummer(x, 2), a=0.4, b=2) < 1e-6
    with pytest.raises(wavelens.DomainError, match="xc = -1"):
        builder.caustic(PLUMMER.rename(a="xc") + CIS, xc=-1)
    with pytest.raises(builder.SpecError, match="do not overlap"):
        CIS + Lens("other", np.log, parameters={"xc": Parameter(high=0)})
    with pytest.raises(wavelens.ParameterError, match="no parameter 'b'"):
        PLUMMER.rename(b="c")


@given(st.floats(0.1, 10), st.floats(0.1, 10), st.floats(0.05, 3))
def test_scaling_is_a_change_of_units(mass, size, y):
    found = builder.amplification(POINT.scaled("m", "s"), W, y=y, m=mass, s=size)
    assert (
        error(found, builder.amplification("point", mass * W, y=y / mass**0.5, method="exact")).max() < 1e-6
    )


def test_a_size_stretches_each_kind_alike():
    ball = Lens("plummer", density=lambda r: 0.75 / (r * r + 1) ** 2.5)
    for lens in (ball, PLUMMER.fix({"a": 1}), Lens("plummer", lambda x: plummer(x, 1))):
        assert off(lens.scaled(2, size=0.3), lambda x: 2 * plummer(x, 0.3)) < 1e-6


def test_a_sheet_of_mass():
    lens, w = POINT + Lens("sheet", convergence=lambda x: 0.3), np.append(0, W)
    wanted = builder.amplification("embedded", w, y=0.3, theta=0, gamma=0, kappa=0.3)
    assert error(builder.amplification(lens, w, y=0.3), wanted).max() < 1e-6


def test_a_sum_of_analytic_lenses_is_analytic_and_can_be_replaced():
    lens = dataclasses.replace(0.2 * POINT + CIS, name="both")
    found = [builder.amplification(lens, W, y=0.3, xc=0.1, method=m) for m in ("contour", "deformation")]
    assert error(*found).max() < 1e-6
    assert not (POINT + PLUMMER).analytic


_PARTS = ["NFW", "Hernquist", "pseudo-Jaffe", "Gaussian", "uniform disc", "thin ring", "void"]


@settings(max_examples=60)
@given(st.integers(0, 2**32))
def test_random_sums_of_very_different_scales(seed):
    rng, lenses = np.random.default_rng(seed), {lens.name: lens for lens in GALLERY}
    parts = list(
        zip(
            rng.choice(_PARTS, 2),
            10 ** rng.uniform([-1, -5], 0.3),
            10 ** rng.uniform([-0.7, -2], 0.5),
            strict=True,
        )
    )
    mass, y, w = (
        10 ** rng.uniform(-6, 0) * rng.integers(2),
        10 ** rng.uniform(-3, 0.5),
        10 ** rng.uniform(-3, 3, 2),
    )
    lens = sum(lenses[name].scaled(strength, size) for name, strength, size in parts) + mass * POINT
    rims = [size * rim for name, _, size in parts for rim in gallery.rims(name)]

    def potential(x):
        return mass * np.log(x) + sum(
            strength * gallery.potential(name)(x / size) for name, strength, size in parts
        )

    assert error(builder.amplification(lens, w, y=y), brute.amplification(potential, w, y, rims)).max() < 1e-6


def test_a_light_point_mass_in_a_halo_and_a_rim_far_out():
    halo = builder.load_lens("nfw").fix({"psi0": 2})
    lens = halo + 1e-5 * POINT
    found = [builder.amplification(lens, W, y=0.003, method=m) for m in ("contour", "deformation")]
    assert error(*found).max() < 1e-6
    far = halo + Lens("rim", deflection=lambda x: 1e-9 * (x > 3000))
    assert error(builder.amplification(far, W, y=0.003), builder.amplification(halo, W, y=0.003)).max() < 1e-6


@pytest.mark.parametrize(
    ("lens", "name", "value"), [("gsis", "k", 2.5), ("cis", "xc", -0.1), ("nfw", "psi0", 0)]
)
def test_fixing_a_value_outside_its_range_is_refused(lens, name, value):
    with pytest.raises(wavelens.DomainError, match=f"{name} = .* outside the range of lens '{lens}'"):
        builder.load_lens(lens).fix({name: value})


def test_a_lens_loads_from_a_path(tmp_path):
    (tmp_path / "mine.py").write_text("from wavelens_builder import Lens\nMINE = Lens('mine', lambda x: x)\n")
    assert builder.load_lens(tmp_path / "mine.py").name == "mine"
