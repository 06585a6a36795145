"""The binary lens against brute force, the embedded lens, geometric optics and its own symmetries."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wavelens
import wavelens_builder as builder
from harness import binary_optics
from harness.reference import error, plane_cases
from harness.stores import republish
from tests.support.on_surface import check_commands

POINT = {"y": 0.3, "theta": 0.7, "ratio": 0.12, "separation": 0.8, "angle": 1.0, "gamma": 0.4, "kappa": 0.4}
SADDLE = {"y": 1.3, "theta": 2.7, "ratio": 0.6, "separation": 1.8, "angle": 4.0, "gamma": 0.7, "kappa": 0.6}
W = np.geomspace(1e-2, 300, 12)
MACRO = st.tuples(st.floats(0, 2), st.floats(0, 1.5)).filter(
    lambda pair: abs(1 - sum(pair)) >= 0.01 and 1 - pair[1] + pair[0] >= 0.01
)
POINTS = st.builds(
    lambda own, macro: dict(zip(POINT, (*own, *macro), strict=True)),
    st.tuples(*(st.floats(0, high) for high in (30, 7, 1, 10, 7))),
    MACRO,
)


@pytest.fixture
def table(tables):
    return tables["binary"]


def one_mass(point):
    return {name: point[name] for name in ("y", "theta", "gamma", "kappa")}


def test_the_reference_values(table):
    assert table.max_error <= 1e-5
    errors = []
    for case in plane_cases("binary"):
        errors += list(error(table.amplification(case.w, **case.parameters), case.values))
        finest = builder.amplification("binary", case.w, tolerance=1e-8, **case.parameters)
        assert error(finest, case.values).max() < 1e-8
    assert (len(errors), max(errors) < table.max_error, np.median(errors) < 1e-6) == (192, True, True)


@settings(max_examples=200)
@given(POINTS, st.floats(-8, 5), st.floats(0, 4))
def test_with_one_mass_it_is_the_embedded_lens_in_any_band(tables, point, top, decades):
    w = np.logspace(max(top - decades, -8), top, 9).clip(1e-8, 1e5)
    truth = tables["embedded_smooth"].amplification(w, **one_mass(point))
    assert error(tables["binary"].amplification(w, **{**point, "ratio": 0.0}), truth).max() < 5e-6


@given(POINTS)
def test_two_masses_in_one_place_are_one(tables, point):
    values = tables["binary"].amplification(W, **{**point, "separation": 0.0})
    truth = tables["embedded"].amplification(W, **one_mass(point))
    if point["kappa"] + point["gamma"] > 1:
        values, truth = np.abs(values), np.abs(truth)
    assert error(values, truth).max() < 5e-6


def test_a_far_main_image_in_a_narrow_band(table):
    """A large cell beside the image must not be dropped while the small ones next to it live."""
    for y, theta, rest, top in np.random.default_rng(0).uniform([2, 0, 0.01, 3], [15, 6, 0.5, 5], (400, 4)):
        w, point = (
            10**top * np.array([0.8, 1]),
            {**POINT, "y": y, "theta": theta, "gamma": 0.0, "kappa": 1 - rest},
        )
        truth = builder.amplification("embedded", w, **one_mass(point))
        assert error(table.amplification(w, **{**point, "ratio": 0.0}), truth).max() < 5e-6


@pytest.mark.parametrize("kappa", [0, 0.99])
@pytest.mark.parametrize("y", [0, 1e-4])
def test_a_ring(y, kappa, table):
    w, point = np.linspace(3e4, 1e5, 50), {**POINT, "y": y, "separation": 0, "gamma": 0, "kappa": kappa}
    truth = builder.amplification("point", w, y=y / math.sqrt(1 - kappa), method="exact") / (1 - kappa)
    assert error(table.amplification(w, **point), truth).max() < 5e-6


def test_the_nulls_of_a_bright_ring(table):
    w, point = np.linspace(7e4, 1e5, 40_001), {**POINT, "y": 3e-6, "ratio": 0.0, "gamma": 0.0, "kappa": 0.99}
    truth = builder.amplification("embedded", w, **one_mass(point))
    assert np.abs(truth).min() < 1
    assert error(table.amplification(w, **point), truth).max() < 3e-6


@given(POINTS)
def test_mirroring_and_swapping_the_masses(tables, point):
    F = tables["binary"].amplification
    mirrored = {**point, "theta": -point["theta"], "angle": -point["angle"]}
    assert error(F(W, **mirrored), F(W, **point)).max() < 1e-5
    equal = {**point, "ratio": 1.0}
    assert error(F(W, **{**equal, "angle": point["angle"] + np.pi}), F(W, **equal)).max() < 1e-5


def test_the_images_against_the_polynomial():
    counts, rng = set(), np.random.default_rng(0)
    for row in rng.uniform([-2, 0, -4, -1, 0, 0, 0], [0.7, 6, 0, 0.5, 6, 1.3, 1.4], (60, 7)):
        row[[0, 2, 3]] = 10 ** row[[0, 2, 3]]
        point = dict(zip(POINT, row.tolist(), strict=True))
        if abs(1 - row[5] - row[6]) < 0.01 or 1 - row[6] + row[5] < 0.01:
            continue
        found, truth = builder.images("binary", **point), binary_optics.images(**point)
        assert [complex(*image.position) for image in found] == pytest.approx(
            [z for z, _, _ in truth], abs=1e-9
        )
        assert [image.delay for image in found] == pytest.approx([float(t) for _, t, _ in truth], abs=1e-10)
        assert [image.wave(0) for image in found] == pytest.approx([size for *_, size in truth], rel=1e-6)
        counts.add(len(found))
    assert counts >= {3, 5}


@pytest.mark.parametrize("y", [1e-4, 1e-7, 1e-10])
def test_the_images_beside_a_ring(y):
    point = {**POINT, "y": y, "ratio": 1e-6, "separation": 0.3, "gamma": y}
    found, truth = builder.images("binary", **point), binary_optics.images(**point)
    assert [image.delay for image in found] == pytest.approx([float(t) for _, t, _ in truth], abs=1e-12)
    with pytest.raises(builder.ValidityError, match="is a ring"):
        builder.images("binary", **{**point, "y": 0, "ratio": 0, "gamma": 0})


@pytest.mark.parametrize(
    "point", [POINT, {**SADDLE, "y": 2.5}, {**SADDLE, "y": 30, "gamma": 0.505, "kappa": 0.505}]
)
def test_geometric_optics_at_the_highest_w(point, table):
    truth = binary_optics.amplification(1e5, **point)
    assert error(table.amplification(1e5, **point), truth) < 1e-4
    assert error(builder.amplification("binary", 1e5, method="go", **point), truth) < 1e-5


@pytest.mark.parametrize(("separation", "count"), [(0.5, 3), (1.2, 1), (2.5, 2)])
def test_close_resonant_and_wide_caustics(separation, count):
    own = {"ratio": 1, "separation": separation, "angle": 0.3, "gamma": 0, "kappa": 0}
    assert len(builder.caustic("binary", **own)) == count


@pytest.mark.parametrize("point", [POINT, SADDLE, {**SADDLE, "gamma": 1.5, "kappa": 1.3, "ratio": 1e-3}])
def test_a_caustic_adds_two_images_and_F_is_continuous_there(point, table):
    own = {name: point[name] for name in list(point)[2:]}
    for curve in builder.caustic("binary", **own):
        assert curve[0] == pytest.approx(curve[-1])
        for i in (37, 200):
            on, normal = complex(*curve[i]), 1e-4j * complex(*(curve[i + 1] - curve[i - 1]))
            sides = [{"y": abs(z), "theta": np.angle(z), **own} for z in (on + normal, on - normal)]
            assert abs(np.subtract(*(len(builder.images("binary", **side)) for side in sides))) == 2
            assert error(*(table.amplification(W[:7], **side) for side in sides)).max() < 1e-3


@pytest.mark.parametrize("point", [POINT, SADDLE])
def test_gradients_against_differences(point, table):
    point = {"w": np.array([0.0, 0.01, -0.7, 9, 40]), **point}
    for name, slope in table.gradient(**point).items():
        steps = [{**point, name: point[name] * (1 + n * 1e-4)} for n in (-2, -1, 1, 2)]
        truth = np.array([1, -8, 8, -1]) @ [builder.amplification("binary", **step) for step in steps] / 12e-4
        assert error(slope * point[name], truth)[name == "w" :].max() < 1e-4, name


def test_a_gradient_that_may_be_off_is_solved_again_or_reported(tables):
    point = {**POINT, "y": 12.0, "ratio": 0.0, "gamma": 0.0, "kappa": 0.8}
    # With no shear and one mass, F does not depend on theta.
    assert np.abs(tables["binary"].gradient(np.linspace(500, 2000, 9), **point)["theta"]).max() < 1e-4
    with pytest.warns(wavelens.GradientWarning, match="may be off by more than 0.001"):
        tables["binary"].gradient(1e4, **(far := {**point, "y": 30.0, "theta": 6.0, "kappa": 0.99}))
    with pytest.raises(wavelens.DomainError, match=r"may be off by .* Use a lower w or y"):
        tables["binary"].gradient(1e5, **far)


@pytest.mark.parametrize(("point", "limit"), [(POINT, 0.2**-0.5), (SADDLE, -1j * 0.33**-0.5)])
def test_low_zero_negative_and_unsorted_w(point, limit, table):
    values = table.amplification([2.0, 0.0, 1e-8, -2.0], **point)
    assert values[1:3] == pytest.approx([limit, limit], rel=1e-5)
    assert values[3] == values[0].conj()
    assert pickle.loads(pickle.dumps(table)).amplification(2, **point) == pytest.approx(values[0], abs=1e-5)
    assert table.transfer(np.zeros(1), 100.0, **point) == pytest.approx([np.conj(limit)])
    assert table.amplification([], **point).shape == (0,)


@pytest.mark.parametrize("point", [POINT, SADDLE])
def test_the_first_and_the_last_echo(point, table):
    times = [0.19702 * float(tau) for _, tau, size in binary_optics.images(**point) if abs(size) > 5e-3]
    assert table.last_echo(20, 1024, MLz=1e4, **point) == pytest.approx(times[-1], rel=1e-4)
    assert table.first_echo(MLz=1e4, **point) == pytest.approx(-times[0], rel=1e-4)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"gamma": 0.595}, "critical curve"),
        ({"ratio": 1.1}, "ratio = 1.1"),
        ({"separation": np.nan}, "separation = nan"),
        ({"angle": np.inf}, "angle = inf"),
        ({"w": np.array([1.0, 2e5])}, "w = 200000"),
        ({"w": np.array([5.0, 1e-9, 1.0])}, "w = 1e-09"),
        ({"w": np.array([1.0, np.nan, 2.0])}, "w = nan"),
    ],
)
def test_outside_the_domain(change, words, table, client):
    for call in (table.amplification, table.gradient, lambda **p: client.amplification("binary", **p)):
        with pytest.raises(wavelens.DomainError, match=words):
            call(**{"w": W, **POINT, **change})


def test_a_tolerance():
    truth = builder.amplification("binary", W, **POINT)
    errors = [
        error(builder.amplification("binary", W, tolerance=t, **POINT), truth).max() for t in (1e-3, 1e-6)
    ]
    assert errors[1] < 1e-6 < errors[0] < 1e-3
    for lens, options, words in (
        ("binary", {"tolerance": 1e-9, **POINT}, "from 1e-08 to 1"),
        ("binary", {"tolerance": 1e-4, "method": "go", **POINT}, "takes no tolerance"),
        ("sis", {"tolerance": 1e-8, "y": 1}, "from 1e-06 to 1"),
    ):
        with pytest.raises(builder.ValidityError, match=words):
            builder.amplification(lens, W, **options)
    own = builder.load_lens("sis").scaled("tolerance")
    assert builder.amplification(own, 3, y=1, tolerance=1) == pytest.approx(
        builder.amplification("sis", 3, y=1)
    )


@pytest.mark.parametrize("change", [{"rows": 3.5}, {"side": 0}, {"lift": "high"}, {"unknown": 1}])
def test_constants_that_the_kernel_cannot_take_are_refused(change, table, tmp_path):
    method = {**table.manifest.method, "constants": {**table.constants, **change}}
    with pytest.raises(wavelens.DamagedTableError, match="does not describe the binary lens"):
        republish(table, tmp_path, method=method)


def test_a_large_batch_is_its_points_one_by_one(table):
    y = np.linspace(0, 3, 600)
    values = table.amplification(W, **{**POINT, "y": y})
    assert np.array_equal(values[-1], table.amplification(W, **{**POINT, "y": 3.0}))


def test_a_costly_batch_is_split_and_the_download_works(table, server, client):
    y = np.linspace(0, 3, 70)
    refusal = server.post("/v1/tables/binary/amplification", json={**POINT, "w": [1], "y": y.tolist()})
    assert refusal.status == 413
    wanted = table.amplification(W, **{**POINT, "y": y})
    assert error(client.amplification("binary", W, **{**POINT, "y": y}), wanted).max() < 1e-12
    assert np.array_equal(client.table("binary").amplification(W, **{**POINT, "y": y}), wanted)


def test_the_commands(store, table, tmp_path):
    check_commands(store, table, POINT, tmp_path, 60, {"embedded", "flow", "go"})
