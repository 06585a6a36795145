"""Derivatives within the default priors, where faint arrivals matter, and at y = 0."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import wavelens
import wavelens_builder as builder
from harness.reference import error, reference_errors
from harness.slopes import attempt, differenced, error_of_call, slopes
from harness.stores import NARROW, republish, write_spec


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


@pytest.mark.long
def test_at_y_0_the_slope_of_a_coarse_table_is_as_good_as_its_value(tmp_path):
    spec = write_spec(tmp_path, "edge", "nfw", (0.1, 100), {"y": (0, 0.3), "psi0": (0.3, 1.5)})
    builder.build(spec, tmp_path / "store", workers=1)
    table, w = wavelens.open_table(tmp_path / "store", "edge"), np.geomspace(0.1, 100, 20)
    for psi0 in (0.3, 0.7, 1.5):
        values = builder.amplification("nfw", w, y=[0, 1e-6, 2e-6], psi0=psi0, method="deformation")
        truth = np.array([-1.5, 2, -0.5]) @ values / 1e-6
        assert error(table.gradient(w, y=0, psi0=psi0)["y"], truth).max() < 3e-4


@given(st.sampled_from(["point", "sis"]), st.floats(3, 6), st.floats(0.5, 2))
def test_up_to_w_y2_of_1e10_a_gradient_is_good_or_warns(tables, lens, log_w, log_y):
    point = {"w": 10**log_w, "y": 10**log_y}
    found, warned = attempt(tables[lens].gradient, point)
    assert not warned or point["w"] * point["y"] ** 2 > 1e7
    assert warned or all(error(found[name], truth) < 1e-3 for name, truth in slopes(lens, **point).items())


@pytest.mark.parametrize("name", NARROW)
def test_within_the_default_priors_a_gradient_is_good(tables, name):
    table, rng = tables[name], np.random.default_rng(0)
    w = np.geomspace(1, min(table.domain["w"][1], 1e3), 100)
    for _ in range(10):
        found, warned = error_of_call(table, w, {q: rng.uniform(*table.domain[q]) for q in table.parameters})
        assert found < 1e-3
        assert not warned


def test_past_a_fold_it_is_good_or_warns(tables):
    table, rng, warned = tables["nfw"], np.random.default_rng(0), []
    for w, psi0, share in rng.uniform([3e3, 2.8, 1], [1e4, 3.2, 1.1], (30, 3)):
        point = {"w": w, "y": min(share * builder.caustic("nfw", psi0=psi0), 0.5), "psi0": psi0}
        found, doubted = attempt(table.gradient, point)
        warned.append(doubted)
        for name, truth in builder.gradient("nfw", **point).items():
            assert doubted or error(found[name], point[name] * truth) < 1e-3
    assert any(warned)


def _stating(table, store, slope_error):
    cuts = np.where(table.arrays["tree"][:, 0] == -1, slope_error, table.arrays["cuts"])
    return republish(table, store, {"cuts": cuts})


def test_a_doubtful_gradient_warns_and_a_wrong_one_is_refused(tables, tmp_path):
    with pytest.warns(wavelens.GradientWarning, match="more than 0.001 from w = 5 at y = 1") as caught:
        _stating(tables["sis"], tmp_path, 5e-3).gradient([0, 5], y=1)
    assert caught[0].filename == __file__
    with pytest.raises(wavelens.DomainError, match=r"off by 0\.1 from w = 5 at y = 1.*solved"):
        _stating(tables["sis"], tmp_path, 0.1).gradient([0, 5], y=1)


def test_a_table_that_states_no_error_warns_by_w_y2(tables, tmp_path):
    old = _stating(tables["sis"], tmp_path, 0)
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


def test_the_solver_warns_of_noisy_differences_and_then_refuses_them():
    def outcome(noise):
        lens = builder.Lens("noisy", lambda x, a: np.hypot(x, 0.1) * (1 + a + noise * np.sin(1e15 * a)))
        found, warned = attempt(builder.solved(lens).gradient, {"w": 1e6, "y": 0.3, "a": 0.123456789})
        return "warns" if found and warned else "good" if found else "refused"

    outcomes = map(outcome, np.geomspace(1e-12, 1e-8, 7))
    assert [*dict.fromkeys(outcomes)] == ["good", "warns", "refused"]


def test_the_solver_refuses_a_step_in_w_that_is_lost_in_rounding():
    with pytest.raises(wavelens.DomainError, match=r"∂F/∂w .* lose their digits"):
        builder.solved("point").gradient(np.geomspace(5e7, 1e8, 10), y=1e3)


@pytest.mark.parametrize(
    ("lens", "point"),
    [
        # The saddle's amplitude has a minimum here, just inside the caustic.
        ("cis", {"w": 1.03, "y": 0.873724, "xc": 0.00326642}),
        # The centre's wave is far later than the images'.
        ("gsis", {"w": 3366.0, "y": 0.00376, "k": 1.0227}),
    ],
)
def test_the_solvers_gradient_is_good_with_no_warning(lens, point):
    for name, slope in builder.solved(lens).gradient(**point).items():
        assert error(point[name] * slope, differenced(lens, point, name)) < 1e-4


@pytest.mark.parametrize("y", [1e-300, 1e-30, 1e-12])
def test_the_solvers_gradient_beside_a_ring_is_that_on_it(y):
    w = np.array([0.1, 30, 2e4])
    truth = 1j * w * builder.amplification("sis", w, y=0, method="deformation")
    assert error(builder.gradient("sis", w, y=y)["y"], truth).max() < 1e-3
