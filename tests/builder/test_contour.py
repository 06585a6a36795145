import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq

import wavelens
import wavelens_builder as builder
from harness.reference import LENSES, error, reference_errors

W = np.geomspace(1e-8, 1e6, 15)


def against_deformation(lens, w, **parameters):
    return error(
        *(builder.amplification(lens, w, method=m, **parameters) for m in ("contour", "deformation"))
    ).max()


@pytest.mark.parametrize("lens", LENSES)
def test_every_reference_row(lens):
    errors = reference_errors(lens, lambda w, **parameters: builder.amplification(lens, w, **parameters))
    assert len(errors) == 768
    assert errors.max() < 1e-7
    assert np.median(errors) < 1e-9


@pytest.mark.parametrize(("y", "k"), [(0.025, 1.63), (1.479, 1.5118), (0.2687, 1.5003), (1.956, 1.5738)])
def test_the_delay_of_a_steep_cusp_is_resolved(y, k):
    assert against_deformation("gsis", np.geomspace(1, 1e3, 60), y=y, k=k) < 1e-7


@pytest.mark.parametrize(
    ("lens", "parameters"),
    [
        ("sis", {"y": 1.0}),
        *(
            ("gsis", {"y": y, "k": k})
            for k in (1 - 1e-9, 1 - 1e-3, 1.0, 1 + 1e-9, 1 + 1e-3)
            for y in (0.3, 1.0)
        ),
        *(("cis", {"y": y, "xc": 0.5}) for y in (0.01, 0.3)),
        *(("gsis", {"y": y, "k": k}) for k in (0.1, 1.9) for y in (0.01, 100.0)),
        *(("cis", {"y": y, "xc": xc}) for xc in (0.001, 1.0) for y in (0.01, 100.0)),
        *(("nfw", {"y": y, "psi0": psi0}) for psi0 in (0.1, 10.0) for y in (0.01, 100.0)),
    ],
)
def test_special_points_and_corners(lens, parameters):
    assert against_deformation(lens, W, **parameters) < 1e-5


@pytest.mark.parametrize("offset", [0, 1e-3, -1e-3, -1e-14, -3e-15])
@pytest.mark.parametrize(
    ("lens", "parameters"), [("sis", {}), ("cis", {"xc": 0.19}), ("gsis", {"k": 0.4}), ("nfw", {"psi0": 3.0})]
)
def test_on_and_beside_the_caustic(lens, parameters, offset):
    assert (
        against_deformation(lens, W[7:], y=builder.caustic(lens, **parameters) * (1 + offset), **parameters)
        < 1e-5
    )


@pytest.mark.parametrize("y", [1e-4, 1e3])
def test_ends_of_the_solvers_own_range(y):
    w = np.geomspace(1e-12, 1e8, 11)
    assert (
        error(
            builder.amplification("point", w, y=y), builder.amplification("point", w, y=y, method="exact")
        ).max()
        < 1e-5
    )


@given(st.sampled_from(LENSES), st.floats(0, 1), st.floats(-2, 2), st.floats(-8, 6))
def test_anywhere_in_the_default_domains(lens, share, log_y, log_w):
    choices = {
        "gsis": {"k": 0.1 + 1.8 * share},
        "cis": {"xc": 1000.0**-share},
        "nfw": {"psi0": 0.1 * 100**share},
    }
    assert against_deformation(lens, [10**log_w], y=10**log_y, **choices.get(lens, {})) < 1e-5


def test_shapes_signs_and_zero():
    w = np.array([[10.0, -10.0], [0.0, 1.0]])
    values = builder.amplification("cis", w, y=[0.3, 0.4, 0.5], xc=0.05)
    assert values.shape == (3, 2, 2)
    assert values[0, 0, 0] == pytest.approx(0.94288 - 0.98464j, abs=1e-5)
    assert (values[:, 0, 1] == values[:, 0, 0].conj()).all()
    assert (values[:, 1, 0] == 1).all()
    assert builder.amplification("sis", [], y=1).shape == (0,)


@pytest.mark.parametrize(
    ("lens", "w", "parameters", "kind", "words"),
    [
        ("sis", 1, {"y": -0.1}, wavelens.DomainError, "y = -0.1"),
        ("sis", np.nan, {"y": 1}, wavelens.DomainError, "w = nan"),
        ("gsis", 1, {"y": 1, "k": 2}, wavelens.DomainError, "k = 2.0 .* between 0 and 2"),
        ("cis", 1, {"y": 1}, wavelens.ParameterError, "needs the parameter 'xc'"),
        ("cis", 1, {"y": 1, "x_c": 1}, wavelens.ParameterError, "Did you mean 'xc'"),
        ("sis", 1, {}, wavelens.ParameterError, "'y' is missing"),
        ("nwf", 1, {"y": 1}, wavelens.ParameterError, "Did you mean 'nfw'"),
        ("sis", 1, {"y": 1, "method": "contuor"}, wavelens.ParameterError, "Did you mean 'contour'"),
    ],
)
def test_bad_input(lens, w, parameters, kind, words):
    with pytest.raises(kind, match=words):
        builder.amplification(lens, w, **parameters)


def test_time_domain_of_the_sis_just_after_the_first_image_and_at_the_centre():
    y = 0.3
    before, first = builder.time_domain("sis", [-1, 1e-9], y=y)
    assert before == 0
    assert first == pytest.approx(2 * np.pi * np.sqrt(1 + 1 / y), rel=1e-6)
    # At the centre's delay the contour is x = 2(1 + y cos θ), on which ∂φ/∂x = x/2.
    assert builder.time_domain("sis", (1 + y) ** 2 / 2, y=y) == pytest.approx(4 * np.pi, rel=1e-6)


def test_time_domain_of_the_sis_against_an_angular_integral():
    y, tau = 0.3, 2.0
    excess = 2 * tau - (1 + y) ** 2

    def ring(angle):
        b = 1 + y * np.cos(angle)
        return 1 + b / np.sqrt(b * b + excess)

    assert builder.time_domain("sis", tau, y=y) == pytest.approx(quad(ring, 0, 2 * np.pi)[0], rel=1e-8)


@pytest.mark.parametrize("y", [0, 3e-9, 1e-7])
def test_at_the_cusp_where_a_caustic_is_born(y):
    truth = builder.amplification("cis", 1.0, y=y, xc=0.5, method="deformation")
    for lowest in np.geomspace(0.25, 0.99, 12):
        assert error(builder.amplification("cis", [lowest, 1.0], y=y, xc=0.5)[1], truth) < 1e-7


@pytest.mark.parametrize("method", ["contour", "deformation"])
@pytest.mark.parametrize("y", [31.0, 100.0])
def test_a_phase_of_1e10_radians_loses_no_digits(method, y):
    """There is one image, so F is the root of its magnification."""
    x = brentq(lambda x: x - x**0.9 - y, y, 10 * y, xtol=1e-13)
    truth = ((1 - x**-0.1) * (1 - 0.9 * x**-0.1)) ** -0.5
    assert error(builder.amplification("gsis", 1e6, y=y, k=0.1, method=method), truth) < 2e-8
