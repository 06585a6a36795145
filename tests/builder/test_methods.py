"""Each numerical method against the reference values or mpmath."""

import mpmath
import numpy as np
import pytest

import wavelens_builder as builder
from examples import shear
from harness.reference import LENSES, cases, error, reference_errors


def closed_form(w, y):
    with mpmath.workdps(40):
        w, y = mpmath.mpf(w), mpmath.mpf(y)
        x = (y + mpmath.sqrt(y * y + 4)) / 2
        factor = mpmath.exp(
            mpmath.pi * w / 4 + 0.5j * w * (mpmath.log(w / 2) - (x - y) ** 2 + 2 * mpmath.log(x))
        )
        return complex(
            factor
            * mpmath.gamma(1 - 0.5j * w)
            * mpmath.hyp1f1(0.5j * w, 1, 0.5j * w * y * y, maxterms=10**6, maxprec=10**5)
        )


@pytest.mark.parametrize(
    ("w", "y"),
    [
        (1e-8, 0.01),
        (1e-8, 100),
        (1, 1),
        (119, 1),
        (121, 1),
        (1000, 3),
        (50, 100),
        (130, 100),
        (11999, 0.01),
        (12001, 0.01),
    ],
)
def test_exact_against_mpmath(w, y):
    assert error(builder.amplification("point", w, y=y, method="exact"), closed_form(w, y)) < 1e-10


def test_exact_on_every_reference_row():
    assert (
        reference_errors("point", lambda w, y: builder.amplification("point", w, y=y, method="exact")).max()
        < 2e-8
    )


@pytest.mark.parametrize("source", [1, 100])
def test_exact_at_the_highest_frequency(source):
    """At w = 1e6 the two images with their 1/w corrections are good to 1e-12."""
    with mpmath.workdps(40):
        y, truth = mpmath.mpf(source), 0
        root = mpmath.sqrt(y * y + 4)
        for x, morse in (((y + root) / 2, 1), ((root - y) / 2, -1j)):
            delay = 0 if morse == 1 else y * root / 2 + mpmath.log((root + y) / (root - y))
            a, b = (1 + x**-2) / 2, (1 - x**-2) / 2
            delta = (-1 / (a * a * x**4) + 5 / (3 * a**3 * x**6) + (a - b) / (a * b * x * x)) / 16
            truth += morse * abs(4 * a * b) ** -0.5 * mpmath.expj(10**6 * delay) * (1 + 1j * delta / 10**6)
    assert error(builder.amplification("point", 1e6, y=source, method="exact"), complex(truth)) < 1e-10


@pytest.mark.parametrize("lens", LENSES)
def test_deformation(lens):
    for case in cases(lens)[::3]:
        assert (
            error(
                builder.amplification(lens, case.w, method="deformation", **case.parameters), case.values
            ).max()
            < 1e-7
        )


@pytest.mark.parametrize(("w", "y", "k"), [(1e-3, 0.3, 0.6), (3, 1.5, 1.5), (10, 0.3, 1.0), (5, 1.0, 0.7)])
def test_series_against_an_mpmath_integral(w, y, k):
    with mpmath.workdps(30):
        x_min = mpmath.findroot(lambda x: x - y - x ** (1 - mpmath.mpf(k)), y + 2)
        phase = y * y / 2 - (x_min - y) ** 2 / 2 + x_min ** (2 - k) / (2 - k)
        turn = mpmath.sqrt(1j / mpmath.mpf(w))

        def integrand(z):
            return (
                z
                * mpmath.besselj(0, w * y * z * turn)
                * mpmath.exp(-z * z / 2 - 1j * w * (z * turn) ** (2 - k) / (2 - k))
            )

        truth = complex(mpmath.expj(w * phase) * mpmath.quad(integrand, [0, 1, 3, 6, 10, 20]))
    assert error(builder.amplification("gsis", w, y=y, k=k, method="series"), truth) < 1e-10


@pytest.mark.parametrize("lens", LENSES)
def test_flow(lens):
    compared = 0
    for case in cases(lens)[::4]:
        caustic = builder.caustic(
            lens, **{name: value for name, value in case.parameters.items() if name != "y"}
        )
        inside = (case.w >= 0.1) & (case.w <= 100)
        if inside.any() and abs(case.parameters["y"] / (caustic or np.inf) - 1) > 0.1:
            values = builder.amplification(lens, case.w[inside], method="flow", **case.parameters)
            assert error(values, case.values[inside]).max() < 1e-3
            compared += inside.sum()
    assert compared > 15


def test_flow_with_shear_against_brute_force_and_geometric_optics():
    w = np.array([0.1, 1, 8, 900, 1000])
    values = builder.amplification(shear.LENS, w, y=shear.SOURCE, method="flow")
    assert error(values[:3], np.array([shear.brute_force(x) for x in w[:3]])).max() < 1e-3
    with pytest.warns(builder.ValidityWarning):
        optics = builder.amplification(
            builder.with_shear("sis", shear.GAMMA), [1, 900, 1000], y=shear.SOURCE, method="go"
        )
    assert np.abs(values[3:] - optics[1:]).max() < 0.02


def test_flow_of_a_lens_moved_off_the_origin_and_a_source_off_the_axis():
    moved = builder.PlaneLens("moved", lambda x1, x2: np.log(np.hypot(x1 - 2, x2 + 1)), centres=((2, -1),))
    values = builder.amplification(moved, [0.5, 20], y=(2.3, -0.6), method="flow")
    assert error(values, np.array([closed_form(w, 0.5) for w in (0.5, 20)])).max() < 1e-3


def test_flow_of_a_binary_lens_tends_to_its_five_images():
    def potential(x1, x2):
        return (np.log(np.hypot(x1 - 0.5, x2)) + np.log(np.hypot(x1 + 0.5, x2))) / 2

    binary, w = (
        builder.PlaneLens("binary", potential, centres=((0.5, 0), (-0.5, 0))),
        np.array([800.0, 1000.0]),
    )
    found = builder.images(binary, y=(0.05, 0.08))
    # For a source inside a binary's caustic, the signed magnifications add up to 1 (Witt and Mao 1995).
    assert sum(image.magnification for image in found) == pytest.approx(1, abs=1e-3)
    values = builder.amplification(binary, w, y=(0.05, 0.08), method="flow")
    assert np.abs(values - sum(image.wave(w) for image in found)).max() < 0.03


@pytest.mark.parametrize(
    ("method", "lens", "w", "parameters", "words"),
    [
        ("exact", "sis", 1, {}, "only the point lens"),
        ("series", "cis", 1, {"xc": 0.1}, "only sis and gsis"),
        ("series", "sis", 1e5, {}, "too many terms"),
        ("rgo", "point", 100, {}, "cusp"),
        ("rgo", "gsis", 1e5, {"k": 0.5}, "well below 1"),
        ("rgo", "gsis", 1e-6, {"k": 1.5}, "diverges"),
        ("go", "sis", 100, {}, "on the caustic"),
        ("low-w", "sis", 100, {}, "above 50"),
        ("flow", "point", 1e5, {}, "covers w from"),
        ("contour", shear.LENS, 1, {}, "not axisymmetric"),
        ("deformation", builder.Lens("real", np.log, np.reciprocal), 1, {}, "complex x"),
    ],
)
def test_a_method_refuses_what_it_does_not_cover(method, lens, w, parameters, words):
    with pytest.raises(builder.ValidityError, match=words):
        builder.amplification(lens, w, y=1, method=method, **parameters)
