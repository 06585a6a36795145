"""Formulas as people write them, against brute force."""

import math
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import erf

import wavelens
import wavelens_builder as builder
from examples.gallery import GALLERY, arc
from harness import brute, gallery
from harness.reference import ROOT, cases, error
from wavelens_builder import Lens

W = np.array([1e-3, 0.03, 1, 30, 1e3])
BY_NAME = {lens.name: lens for lens in GALLERY}
CORED = {
    "potential": lambda x, a: np.hypot(x, a) + a * np.log(2 * a / (np.hypot(x, a) + a)),
    "deflection": lambda x, a: (np.sqrt(x * x + a * a) - a) / x,
    "convergence": lambda x, a: 0.5 / np.sqrt(x * x + a * a),
    "density": lambda r, a: 0.5 / np.pi / (r * r + a * a),
}
NFW = {
    "potential": lambda x, s: s / 2 * (np.log(x / 2) ** 2 + (x * x - 1) * arc(x) ** 2),
    "deflection": lambda x, s: s * (np.log(x / 2) + arc(x)) / x,
    "convergence": lambda x, s: s / 2 * (1 - arc(x)) / (x * x - 1),
    "density": lambda r, s: s / 4 / (r * (1 + r) ** 2),
}


def worst(lens, potential, y, w=W, **options):
    return error(builder.amplification(lens, w, y=y), brute.amplification(potential, w, y, **options)).max()


def test_brute_force_against_the_reference_values():
    for case in cases("point")[::8]:
        if (y := case.parameters["y"]) < 5:
            low = (case.w > 1e-3) & (case.w < 1e3)
            assert error(brute.amplification(np.log, case.w[low], y), case.values[low]).max() < 3e-8


@pytest.mark.parametrize("name", BY_NAME)
def test_the_gallery(name):
    for y in (0.07, 0.7, 2.5):
        assert error(builder.amplification(BY_NAME[name], W, y=y), gallery.truth(name, W, y)).max() < 1e-6


@pytest.mark.parametrize("kinds", [*([kind] for kind in NFW), list(NFW)], ids="+".join)
@pytest.mark.parametrize(("shipped", "formulas"), [("cis", CORED), ("nfw", NFW)])
def test_any_one_formula_is_enough_and_a_right_set_is_accepted(shipped, formulas, kinds):
    lens = Lens("mine", **{kind: formulas[kind] for kind in kinds})
    for case in cases(shipped)[:: 3 * len(kinds)]:
        (y, value), low = case.parameters.values(), case.w <= 1e3
        found = builder.amplification(lens, case.w[low], y=y, **dict.fromkeys(lens.parameters, value))
        assert error(found, case.values[low]).max() < 1e-6


@given(st.floats(0.03, 30), st.floats(0.05, 2))
def test_a_zero_over_zero_at_any_radius(size, y):
    lens, psi = BY_NAME["Hernquist"].scaled(size=size), gallery.potential("Hernquist")
    assert worst(lens, lambda x: psi(x / size), y, W[1:4]) < 1e-6


@settings(max_examples=15)
@given(st.floats(0.05, 3), st.floats(0.05, 2), st.sampled_from(["potential", "deflection", "convergence"]))
def test_a_rim_at_any_radius(rim, y, kind):
    formulas = {
        "potential": lambda x: np.where(x < rim, (x * x / rim**2 - 1) / 2 + np.log(rim), np.log(x)),
        "deflection": lambda x: np.minimum(x / rim**2, 1 / x),
        "convergence": lambda x: (x < rim) / rim**2,
    }
    assert worst(Lens("disc", **{kind: formulas[kind]}), formulas["potential"], y, rims=[rim]) < 1e-6


@settings(max_examples=15)
@given(st.floats(0.2, 2), st.floats(-2.5, -0.7), st.floats(-3, 0), st.floats(0.05, 2))
def test_a_ring_of_any_width_and_mass(radius, log_width, log_mass, y):
    width, mass = radius * 10**log_width, 10**log_mass

    def potential(x):
        u = (x - radius) / width
        return mass * (x + width * (u * erf(u) + np.exp(-u * u) / np.sqrt(np.pi))) / 2

    lens = Lens("ring", deflection=lambda x: mass * (1 + erf((x - radius) / width)) / 2)
    assert worst(lens, potential, y, rims=[radius]) < 1e-6


def test_a_thin_annulus_between_the_nodes():
    inner, outer = 1.093, 1.098
    lens = Lens("annulus", convergence=lambda x: np.where((inner < x) & (x < outer), 30.0, 0))
    assert lens.deflection(np.array([2.0])) == pytest.approx(30 * (outer**2 - inner**2) / 2, rel=1e-9)


@pytest.mark.parametrize("power", [1.2, 1.8, 2, 3, 5])
def test_a_steep_centre(power):
    lens = Lens("steep", lambda x: x ** (1 - power) / (1 - power), lambda x: x**-power, analytic=True)
    found, wanted = (builder.amplification(lens, W, y=0.3, method=m) for m in ("contour", "deformation"))
    assert error(found, wanted).max() < 1e-6


@pytest.mark.parametrize(
    "formula",
    [
        {"deflection": lambda x: (math.sqrt(x * x + 0.01) - 0.1) / x if x > 1e-9 else 0},
        {"deflection": lambda x: (np.sqrt(x * x + 0.01 + 0j) - 0.1) / x},
        {"deflection": lambda x: [v / (math.hypot(v, 0.1) + 0.1) for v in x]},
        {"convergence": lambda x: 0.5 / np.sqrt(np.square(x, out=x) + 0.01)},
    ],
)
def test_scalar_complex_and_careless_formulas(formula):
    assert worst(Lens("mine", **formula), gallery.potential("cored sphere"), 0.3) < 1e-6


def test_too_few_digits_are_refused_with_a_tolerance_that_covers_the_error():
    lens = Lens("single", potential=lambda x: np.log(x * x + 0.1).astype(np.float32) / 2)
    with pytest.raises(builder.ValidityError, match="loses its digits") as caught:
        builder.amplification(lens, W, y=0.3)
    stated = float(str(caught.value).split("up to ")[1].split()[0])
    assert 1e-7 < worst(lens.to_tolerance(stated), lambda x: np.log(x * x + 0.1) / 2, 0.3) < stated
    assert worst(lens, lambda x: np.log(x * x + 0.1) / 2, 0.3, W[:2]) < 1e-6


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ({}, "give one of"),
        ({"convergence": np.ones(5)}, "tabulated_lens"),
        ({"convergence": lambda x: np.sqrt(1 - x * x)}, r"beyond x = 0\.8.*np\.where"),
        ({"convergence": lambda x: x**-2.0}, "mass is infinite"),
        ({"density": lambda r: 1 / np.hypot(r, 1)}, "line of sight is infinite"),
        ({"potential": lambda x: np.where(x < 0.6, x * x, np.log(x))}, r"jumps or diverges at x = 0\.6"),
        ({"potential": lambda x: np.log(x - 0.5)}, "not a finite real number at x"),
        ({"potential": lambda x: None}, "returns None"),
        ({"potential": np.log, "convergence": lambda x: 0.5 / x}, "disagrees with its convergence"),
    ],
)
def test_a_faulty_formula_is_refused_with_its_cause(formula, words):
    with pytest.raises(builder.SpecError, match=words):
        builder.amplification(Lens("mine", **formula), 1, y=1)


@pytest.mark.parametrize(
    "route",
    [
        *(
            lambda lens, m=m: builder.amplification(lens, 1, y=1, method=m)
            for m in ("contour", "flow", "low-w")
        ),
        lambda lens: builder.amplification(builder.with_shear(lens, 0.1), 1, y=1, method="flow"),
        lambda lens: builder.solved(lens + lens).transfer([20.0, 30.0], 100.0, y=1.0),
        lambda lens: builder.gradient(lens, 1, y=1),
        lambda lens: builder.images(lens, y=1),
        lambda lens: builder.time_domain(lens, 1, y=1),
        builder.caustic,
    ],
)
def test_every_route_checks_the_deflection_and_sees_a_changed_variable(route):
    factor = [1]
    lens = Lens("slip", np.log, lambda x: factor[0] / x, analytic=True)
    with warnings.catch_warnings(action="ignore", category=builder.ValidityWarning):
        route(lens)
    factor[0] = 1.0001
    with pytest.raises(builder.SpecError, match="not the derivative of its potential"):
        route(lens)


def test_caustics_of_a_void_and_of_rings():
    x = np.linspace(1e-3, 0.5, 300_000)
    assert builder.caustic(BY_NAME["void"]) == pytest.approx((x + x / (x * x + 0.01)).max(), rel=1e-8)
    assert builder.caustic(BY_NAME["thin ring"]) == pytest.approx(1 / 0.7 - 0.7, rel=1e-8)
    assert builder.caustic(0.2 * BY_NAME["thin ring"]) == pytest.approx(0.7, rel=1e-8)
    assert builder.caustic(BY_NAME["uniform disc"]) == pytest.approx(1.5, rel=1e-8)
    found = builder.images(BY_NAME["thin ring"], y=0.3)
    wanted = [0.3, *np.roots([1, -0.3, -1])]
    assert sorted(image.position[0] for image in found) == pytest.approx(sorted(wanted))


def test_the_manual_leads_with_code_that_runs():
    scope = {}
    exec((ROOT / "docs/lenses.md").read_text().split("```python")[1].split("```")[0], scope)
    found = scope["both"].amplification(W, y=0.3, a=0.5)
    assert (
        error(found, brute.amplification(lambda x: np.log(x * x + 0.25) / 2 + np.log(x) / 10, W, 0.3)).max()
        < 1e-6
    )


def test_flow_takes_a_formula_that_loses_digits():
    w = np.array([0.3, 3, 30])
    found = builder.amplification(BY_NAME["Hernquist"], w, y=0.7, method="flow")
    assert error(found, gallery.truth("Hernquist", w, 0.7)).max() < 1e-3


def test_a_cusp_whose_deflection_falls_outwards_has_a_caustic():
    assert builder.caustic(Lens("Jaffe", density=lambda r: 0.2 / (r * (1 + r)) ** 2)) == pytest.approx(
        0.4 * np.pi
    )
    assert builder.caustic(Lens("critical", deflection=lambda x: (1 - np.exp(-x * x)) / x)) is None


def test_a_diverging_cusp_has_its_first_arrival_at_the_centre():
    lens = Lens("hole", lambda x: -0.3 * x, analytic=True)
    found = [builder.amplification(lens, W, y=0.1, method=m) for m in ("contour", "deformation")]
    assert error(*found).max() < 1e-6
    with pytest.raises(wavelens.DomainError, match="negative point mass"):
        builder.amplification(Lens("none", lambda x: -np.log(x)), 1, y=1)
