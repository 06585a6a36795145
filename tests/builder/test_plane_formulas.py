"""A user's ψ(x1, x2): right if it is analytic, and otherwise right or refused."""

import math

import numpy as np
import pytest
from scipy.special import erf

import wavelens_builder as builder
from harness.reference import error
from wavelens_builder import Lens, PlaneLens, amplification, load_lens, point_masses, sheet

W = np.geomspace(1e-2, 300, 12)
SIS, POINT = load_lens("sis"), load_lens("point")
SIE = load_lens("epl").fix({"k": 1, "axis_ratio": 0.6, "angle": 0, "gamma": 0, "kappa": 0})


def ellipsoid(x1, x2):
    r = np.sqrt(0.36 * x1**2 + x2**2)
    return 0.6**0.5 / 0.8 * (x1 * np.arctan(0.8 * x1 / r) + x2 * np.arctanh(0.8 * x2 / r))


def in_place(x1, x2):
    x1 -= 0.2
    x1 *= x1
    return np.sqrt(x1 + x2 * x2)


def textbook_nfw(x1, x2):
    r = np.hypot(x1, x2)
    return np.log(r / 2) ** 2 + np.where(r < 1, -(np.arccosh(1 / r) ** 2), np.arccos(1 / r) ** 2)


def radial(function):
    """The contour method checks these."""
    return lambda x1, x2: function(np.hypot(x1, x2)), Lens("round", function)


def with_mass(x1, x2, at):
    return np.hypot(x1, x2) + 0.05 * np.log(np.hypot(x1 - at, x2 + 0.33))


FORMULAS = {
    "hypot and shear": (lambda x1, x2: np.hypot(x1, x2) + 0.1 * (x1**2 - x2**2), SIS + sheet(0, 0.2)),
    "an ellipsoid": (ellipsoid, SIE),
    "an unlisted mass": (lambda x1, x2: with_mass(x1, x2, 0.7), SIS + point_masses([(0.7, -0.33)], 0.05)),
    "a far unlisted mass": (lambda x1, x2: with_mass(x1, x2, 27), SIS + point_masses([(27, -0.33)], 0.05)),
    "a steep cusp behind a saddle": (
        lambda x1, x2: (x1 * x1 + x2 * x2) ** 0.15 / 0.3 + 1.2 * x1 * x2,
        load_lens("gsis").fix({"k": 1.7}) + sheet(0, 0, 1.2),
    ),
    "abs": (lambda x1, x2: np.abs(x1 + 1j * x2), SIS),
    "where": (textbook_nfw, load_lens("nfw").fix({"psi0": 2})),
    "in place": (in_place, SIS.shifted(0.2, 0)),
    "a special function": radial(lambda r: erf(r)),
    "a Gaussian": radial(lambda r: -np.exp(-3 * r * r)),
    "a branch point near the plane": radial(lambda r: r + 0.01 * np.sqrt((r - 1) ** 2 + 0.01)),
    "a pole near the plane": radial(lambda r: r + 1e-4 / ((r - 2) ** 2 + 0.01)),
    "a high power": radial(lambda r: np.log(1 + r**8) / 8),
    "a hollow cusp": radial(lambda r: -0.5 * r),
    "0/0 at the centre": radial(lambda r: np.expm1(-r * r) / (r * r)),
}


def opaque(formula):
    """It needs real arrays, so it can only be fitted."""
    return lambda x1, x2: formula(np.asarray(x1), x2)


@pytest.mark.parametrize("wrap", [lambda formula: formula, opaque], ids=["plain", "opaque"])
@pytest.mark.parametrize("name", FORMULAS)
def test_formulas(name, wrap):
    formula, same = FORMULAS[name]
    for y, w in ((0, W / 300), (0.3, W)):
        source = {"y": y, "theta": 0.4}
        truth = amplification(same, w, **{name: source[name] for name in same.coordinates})
        assert error(amplification(PlaneLens("own", wrap(formula)), w, **source), truth).max() < 5e-6


def test_a_formula_sees_no_complex_point_and_an_analytic_one_is_not_sampled():
    sizes = []

    def counted(x1, x2):
        if isinstance(x1, np.ndarray):
            sizes.append(x1.size if x1.dtype == float else math.inf)
        return ellipsoid(x1, x2)

    amplification(PlaneLens("own", counted), W, y=0.3, theta=0.4)
    assert 0 < sum(sizes) < 200


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        (lambda x1, x2: np.abs(x1), r"not analytic near \(-?0\.0"),
        (lambda x1, x2: np.abs(x1) + np.abs(x2), "not analytic"),
        (lambda x1, x2: np.sqrt(x1**2), "not analytic"),
        (lambda x1, x2: np.hypot(x1, x2) + 0.01 * np.arctan2(x2, x1), "a branch cut"),
        (lambda x1, x2: np.hypot(x1, x2) + 0.01 * np.arctan(x2 / x1), "a branch cut"),
        (
            lambda x1, x2: np.log(np.maximum(np.hypot(x1, x2), 0.5)),
            "may have a rim if it is given as a `Lens`",
        ),
        (lambda x1, x2: np.abs(np.hypot(x1, x2) - 1), "not analytic"),
        (lambda x1, x2: np.sqrt(x1**2 + x2**2 - 0.1), "not a finite real number near"),
        (lambda x1, x2: x1**4, "more slowly than x²"),
        (lambda x1, x2: x1.missing, "fails with AttributeError"),
        (opaque(lambda x1, x2: with_mass(x1, x2, 0.7) + 0.6 * x1**2), r"not smooth at \(0.7, -0.33\): list"),
    ],
)
def test_refusals(formula, words):
    with pytest.raises((builder.SpecError, builder.errors.DomainError), match=words):
        amplification(PlaneLens("own", formula), W, y=0.3, theta=0.4)


@pytest.mark.parametrize(
    ("wrap", "centres"), [(lambda formula: formula, ()), (opaque, [(0, 0), (0.7, -0.33)])]
)
def test_point_masses_behind_a_saddle_are_softened(wrap, centres):
    lens = PlaneLens("own", wrap(lambda x1, x2: with_mass(x1, x2, 0.7) + 0.6 * x1**2), centres=centres)
    same = SIS + point_masses([(0.7, -0.33)], 0.05) + sheet(0.6, 0.6)
    assert error(*(amplification(each, W, y=0.3, theta=0.4) for each in (lens, same))).max() < 5e-6


def test_a_formula_for_one_point_at_a_time():
    lens = PlaneLens("own", lambda x1, x2: math.log(x1 * x1 + x2 * x2) / 2)
    assert error(amplification(lens, W, y=0.3, theta=1), amplification("point", W, y=0.3)).max() < 5e-6


@pytest.mark.parametrize("wrap", [lambda formula: formula, opaque], ids=["plain", "opaque"])
@pytest.mark.parametrize("y", [0.0, 0.05])
def test_images_on_an_axis_and_the_caustic(y, wrap):
    """A fit's patches meet on the axes."""
    lens = PlaneLens("own", wrap(ellipsoid))
    found, truth = (builder.images(each, y=y, theta=0) for each in (lens, SIE))
    for field in ("delay", "magnification"):
        np.testing.assert_allclose(
            *(sorted(getattr(i, field) for i in each) for each in (found, truth)), atol=1e-5
        )
    ours, theirs = (np.abs(builder.caustic(each)[0]).max(axis=0) for each in (lens, SIE))
    np.testing.assert_allclose(ours, theirs, rtol=1e-3)


def test_a_pair_a_batch_and_parameters():
    lens, same = PlaneLens("own", lambda x1, x2, m: m * np.log(np.hypot(x1, x2))), POINT.scaled("m")
    truth = amplification(same, W, y=[0.5, 0.2], m=2)
    assert error(amplification(lens, W, y=(0.3, -0.4), m=2, tolerance=1e-8), truth[0]).max() < 1e-6
    assert error(amplification(lens, W, y=[0.5, 0.2], theta=1, m=2), truth).max() < 5e-6
    assert builder.solved(lens).parameters == ("y", "theta", "m")
    sheared = amplification(builder.with_shear("point", 0.2), W, y=(0, 0.3))
    assert (
        error(sheared, amplification("embedded", W, y=0.3, theta=np.pi / 2, gamma=0.2, kappa=0)).max() < 5e-6
    )
