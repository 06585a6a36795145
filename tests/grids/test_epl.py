"""The elliptical power law against brute force, the round lenses, geometric optics and its own symmetries."""

import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import wavelens
import wavelens_builder as builder
from harness import epl_optics
from harness.reference import cases, error, plane_cases
from tests.support.on_surface import check_commands

POINT = {"y": 0.1, "theta": 0.7, "k": 1.1, "axis_ratio": 0.7, "angle": 0.4, "gamma": 0.1, "kappa": 0.1}
SADDLE = {"y": 0.3, "theta": 2.7, "k": 0.8, "axis_ratio": 0.4, "angle": 2.4, "gamma": 0.7, "kappa": 0.6}
ROUND = {"theta": 2.0, "axis_ratio": 1.0, "angle": 1.0, "gamma": 0.0, "kappa": 0.0}
W = np.geomspace(1e-2, 300, 12)
MACRO = st.tuples(st.floats(0, 2), st.floats(0, 1.5)).filter(
    lambda pair: abs(1 - sum(pair)) >= 0.01 and 1 - pair[1] + pair[0] >= 0.01
)
POINTS = st.builds(
    lambda own, macro: dict(zip(POINT, (*own, *macro), strict=True)),
    st.tuples(*(st.floats(*ends) for ends in ((0, 30), (0, 7), (0.5, 1.7), (0.3, 1), (0, 7)))),
    MACRO,
)


@pytest.fixture
def table(tables):
    return tables["epl"]


def starts(point):
    return [image.position for image in builder.images("epl", **point)]


def test_the_reference_values(table):
    errors = []
    for case in plane_cases("epl"):
        errors += list(error(table.amplification(case.w, **case.parameters), case.values))
        finest = builder.amplification("epl", case.w, tolerance=1e-8, **case.parameters)
        assert error(finest, case.values).max() < 1e-8
    assert (len(errors), max(errors) < table.max_error <= 1e-5, np.median(errors) < 1e-6) == (112, True, True)


def test_the_reference_values_of_the_round_lenses(table):
    checked = 0
    for case in (*cases("sis"), *cases("gsis"), *cases("sis", "aligned"), *cases("gsis", "aligned")):
        point, inside = {"k": 1.0, **case.parameters}, case.w <= 1e5
        if 0.5 <= point["k"] <= 1.7 and point["y"] <= 30:
            values = table.amplification(case.w[inside], **ROUND, **point)
            assert error(values, case.values[inside]).max(initial=0) < 5e-6
            checked += inside.sum()
    assert checked > 1000


@settings(max_examples=100)
@given(POINTS, st.floats(-8, 5), st.floats(0, 4))
def test_a_round_lens_in_a_sheet_is_the_gsis_in_any_band(tables, point, top, decades):
    assume(point["kappa"] < 0.8)
    w = np.logspace(max(top - decades, -8), top, 9).clip(1e-8, 1e5)
    point = {**point, "axis_ratio": 1.0, "gamma": 0.0}
    truth = builder.amplification("epl", w, method="contour", **point)
    assert error(tables["epl"].amplification(w, **point), truth).max() < 5e-6


def test_the_nulls_of_a_bright_ring(table):
    w, point = np.linspace(7e4, 1e5, 20_001), {**ROUND, "y": 1.4e-6, "k": 1.5, "kappa": 0.99}
    values = table.amplification(w, **point)
    assert np.abs(values).min() < 1e-4 * np.abs(values).max()
    assert error(values, builder.amplification("epl", w, **point)).max() < 3e-6


@given(POINTS)
def test_mirroring_and_turning(tables, point):
    F = tables["epl"].amplification
    mirrored = {**point, "theta": -point["theta"], "angle": np.pi - point["angle"]}
    assert error(F(W, **mirrored), F(W, **point)).max() < 1e-5
    if point["kappa"] < 0.99:
        plain = {**point, "gamma": 0.0}
        turned = {**plain, "theta": point["theta"] + 1, "angle": point["angle"] + 1}
        assert error(F(W, **turned), F(W, **plain)).max() < 1e-5


@pytest.mark.parametrize(
    "point",
    [
        POINT,
        SADDLE,
        {**SADDLE, "y": 0.0, "k": 1.7},
        {**POINT, "y": 30.0, "k": 0.5, "axis_ratio": 0.3, "gamma": 0.0, "kappa": 0.99},
        {**POINT, "y": 0.5, "k": 0.5, "axis_ratio": 0.5, "gamma": 0.0, "kappa": 0.99},
    ],
)
def test_geometric_optics_at_the_highest_w(point, table):
    """At y = 0 behind a saddle, time starts at the cusp's tip. The last two have the highest phase."""
    w, found = table.highest_w(**point), builder.images("epl", **point)
    truth = epl_optics.images(starts(point), **point)
    np.testing.assert_allclose([image.delay for image in found], [float(row[1]) for row in truth], atol=1e-8)
    np.testing.assert_allclose(
        [image.amplitude for image in found], [abs(row[2]) for row in truth], rtol=1e-6
    )
    wanted = epl_optics.amplification(w, starts(point), **point)
    assert error(table.amplification(w, **point), wanted) < (1e-5 if point["kappa"] == 0.99 else 1e-4)


def test_the_caustic_of_an_isothermal_ellipsoid():
    """Kormann, Schneider and Bartelmann (1994) give the cusps in closed form."""
    q, e = 0.6, 0.8
    (curve,) = builder.caustic("epl", k=1, axis_ratio=q, angle=0, gamma=0, kappa=0)
    cusps = q**-0.5 - q**0.5 / e * math.acos(q), q**0.5 / e * math.acosh(1 / q) - q**0.5
    np.testing.assert_allclose(np.abs(curve).max(axis=0), cusps, rtol=1e-3)


@pytest.mark.parametrize(("point", "count"), [(POINT, 1), ({**POINT, "k": 0.7}, 2), (SADDLE, 1)])
def test_a_caustic_adds_two_images_and_F_is_continuous_there(point, count, table):
    own = {name: point[name] for name in list(point)[2:]}
    curves = builder.caustic("epl", **own)
    assert len(curves) == count
    for curve in curves:
        assert curve[0] == pytest.approx(curve[-1])
        for i in (37, 200):
            on, normal = complex(*curve[i]), 1e-3j * complex(*(curve[i + 1] - curve[i - 1]))
            sides = [{"y": abs(z), "theta": np.angle(z), **own} for z in (on + normal, on - normal)]
            assert abs(np.subtract(*(len(builder.images("epl", **side)) for side in sides))) == 2
            assert error(*(table.amplification(W[:7], **side) for side in sides)).max() < 1e-3


@pytest.mark.parametrize("point", [POINT, SADDLE, {**POINT, "axis_ratio": 1.0}])
def test_gradients_against_differences(point, table):
    point = {"w": np.array([0.0, 0.01, -0.7, 9, 40]), **point}
    for name, slope in table.gradient(**point).items():
        steps = [{**point, name: point[name] * (1 - n * 1e-4)} for n in range(4)]
        truth = np.array([11, -18, 9, -2]) @ [builder.amplification("epl", **step) for step in steps] / 6e-4
        assert error(slope * point[name], truth)[name == "w" :].max() < 1e-4, name


def test_a_gradient_that_may_be_off_is_solved_again_or_reported(table):
    point = {**ROUND, "y": 12.0, "k": 1.2, "kappa": 0.5}
    # A round lens does not depend on theta.
    assert np.abs(table.gradient(np.linspace(500, 2000, 9), **point)["theta"]).max() < 1e-3
    with pytest.warns(wavelens.GradientWarning, match="may be off by more than 0.001"):
        table.gradient(100, **(far := {**point, "y": 30.0, "k": 1.0, "kappa": 0.99}))
    with pytest.raises(wavelens.DomainError, match=r"may be off by .* Use a lower w or y"):
        table.gradient(1e5, **far)


@pytest.mark.parametrize(("point", "limit"), [(POINT, 0.8**-0.5), (SADDLE, -1j * 0.33**-0.5)])
def test_low_zero_negative_and_unsorted_w(point, limit, table):
    values = table.amplification([2.0, 0.0, 1e-8, -2.0], **point)
    assert values[1:3] == pytest.approx([limit, limit], rel=5e-3)
    assert values[3] == values[0].conj()
    assert table.transfer(np.zeros(1), 100.0, **point) == pytest.approx([np.conj(limit)])
    assert table.amplification([], **point).shape == (0,)


@pytest.mark.parametrize("point", [POINT, SADDLE])
def test_the_first_and_the_last_echo(point, table):
    times = [
        0.19702 * float(tau) for _, tau, size in epl_optics.images(starts(point), **point) if abs(size) > 5e-3
    ]
    # Below this band, the wave from the lens's centre comes later still.
    assert table.last_echo(200, 1024, MLz=1e4, **point) == pytest.approx(max(*times, 0), rel=1e-4)
    assert table.first_echo(MLz=1e4, **point) == pytest.approx(-min(*times, 0), rel=1e-4)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"gamma": 0.895}, "critical curve"),
        ({"axis_ratio": 0.2}, "axis_ratio = 0.2"),
        ({"k": np.nan}, "k = nan"),
        ({"w": np.array([1.0, np.nan, 2.0])}, "w = nan"),
        ({"w": np.array([1.0, 2e5])}, "w = 200000"),
        ({"w": np.array([1e4, 1.0]), "k": 0.5, "gamma": 0.89}, r"use at most 199\d.*rounding"),
        ({**ROUND, "w": 100.0, "y": 0.0, "k": 0.5, "kappa": 0.99}, "use at most 20.*nearly form a ring"),
    ],
)
def test_outside_the_domain(change, words, table, client):
    for call in (table.amplification, table.gradient, lambda **p: client.amplification("epl", **p)):
        with pytest.raises(wavelens.DomainError, match=words):
            call(**{"w": W, **POINT, **change})


def test_a_batch_over_http_and_the_download(table, client):
    point = {**POINT, "y": np.linspace(0, 3, 40)}
    wanted = table.amplification(W, **point)
    assert np.array_equal(wanted[-1], table.amplification(W, **{**POINT, "y": 3.0}))
    # A kernel that was just compiled rounds a little differently from one that was cached.
    assert error(client.amplification("epl", W, **point), wanted).max() < 1e-12
    assert np.array_equal(client.table("epl").amplification(W, **point), wanted)


def test_the_commands(store, table, tmp_path):
    check_commands(store, table, POINT, tmp_path, 40, {"contour", "flow", "go"})
