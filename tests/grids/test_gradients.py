"""Derivatives where faint arrivals matter, and at y = 0."""

import warnings

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import wavelens
import wavelens_builder as builder
from harness.reference import error, reference_errors
from harness.slopes import slopes
from harness.stores import republish


@pytest.mark.parametrize("lens", ["point", "sis"])
def test_the_fine_defaults_on_the_aligned_rows(tables, lens):
    assert (
        reference_errors(lens, tables[lens].amplification, "aligned").max() < tables[lens].max_error <= 1e-7
    )


@pytest.mark.parametrize("lens", ["point", "sis"])
def test_at_y_0_only_the_first_images_delay_moves(tables, lens):
    w = np.geomspace(0.01, 1e6, 20)
    assert tables[lens].gradient(w, y=0)["y"] == pytest.approx(
        1j * w * tables[lens].amplification(w, y=0), rel=1e-4, abs=1e-4
    )


@given(st.sampled_from(["point", "sis"]), st.floats(3, 6), st.floats(0.5, 2))
def test_up_to_w_y2_of_1e10_a_gradient_is_good_or_warns(tables, lens, log_w, log_y):
    point = {"w": 10**log_w, "y": 10**log_y}
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = tables[lens].gradient(**point)
    assert not caught or point["w"] * point["y"] ** 2 > 1e7
    assert caught or all(
        error(point[name] * found[name], truth) < 1e-3 for name, truth in slopes(lens, **point).items()
    )


def test_past_a_fold_it_is_good_or_warns(tables):
    table, rng, warned = tables["nfw"], np.random.default_rng(0), []
    for w, psi0, share in rng.uniform([3e3, 2.8, 1], [1e4, 3.2, 1.1], (30, 3)):
        point = {"y": min(share * builder.caustic("nfw", psi0=psi0), 0.5), "psi0": psi0}
        with warnings.catch_warnings(record=True, action="always") as caught:
            found = table.gradient(w, **point)
        warned.append(bool(caught))
        for name, truth in builder.gradient("nfw", w, **point).items():
            assert caught or error(point[name] * found[name], point[name] * truth) < 1e-3
    assert any(warned)


def test_a_table_that_states_no_error_warns_by_w_y2(tables, tmp_path):
    arrays = tables["sis"].arrays
    old = republish(
        tables["sis"], tmp_path, {"cuts": np.where(arrays["tree"][:, 0] == -1, 0, arrays["cuts"])}
    )
    old.gradient(5, y=10)
    with pytest.warns(wavelens.GradientWarning, match="too faint"):
        old.gradient([5, 1e3], y=10)


@given(st.sampled_from(["sis", "gsis", "cis", "nfw"]), st.floats(2.5, 6), st.floats(0.5, 2), st.floats(0, 1))
@example("cis", 6, 2, 1)
@example("nfw", 6, 2, 0)
def test_the_solvers_gradient_up_to_w_y2_of_1e10(lens, log_w, log_y, share):
    own = {
        "sis": {},
        "gsis": {"k": 0.6 + 0.4 * share},
        "cis": {"xc": 1e-7**share},
        "nfw": {"psi0": 0.1 + share},
    }
    point = {"y": 10**log_y, **own[lens]}
    truth = slopes(lens, w=10**log_w, **point)
    for name, slope in builder.gradient(lens, 10**log_w, **point).items():
        assert error(point[name] * slope, truth[name]) < 1e-3


def test_the_solver_warns_where_its_differences_are_noise():
    def noisy(x, a):
        return np.sqrt(x * x + 0.01) * (1 + a + 1e-9 * np.sin(1e15 * a))

    with pytest.warns(wavelens.GradientWarning, match="lose their digits"):
        builder.gradient(builder.Lens("noisy", noisy), 1e6, y=0.3, a=0.123456789)


@pytest.mark.parametrize("y", [1e-300, 1e-30, 1e-12])
def test_the_solvers_gradient_beside_a_ring_is_that_on_it(y):
    w = np.array([0.1, 30, 2e4])
    truth = 1j * w * builder.amplification("sis", w, y=0, method="deformation")
    assert error(builder.gradient("sis", w, y=y)["y"], truth).max() < 1e-3
