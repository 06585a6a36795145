"""Point masses that are summed by a tree, against the same masses summed one by one."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wavelens
import wavelens_builder as builder
from harness.reference import error
from harness.stars import one_by_one
from wavelens_builder import amplification, point_masses, sheet

RNG, N = np.random.default_rng(1), 64
SOURCE = {"y": 0.3, "theta": 1.0}
W = np.geomspace(0.01, 30, 40)
GALAXIES = {"minimum": sheet(0.1, 0.2), "saddle": sheet(0.5, 0.7, 0.1)}
TURNS = np.arange(N) * 2 * np.pi / N
ARRANGEMENTS = {
    "cluster": (RNG.normal(0, 0.3, (N, 2)), np.full(N, 1 / N)),
    "lattice": (np.mgrid[-4:4, -4:4].reshape(2, -1).T * 1.0, np.full(N, 0.05)),
    "line": (np.column_stack([np.linspace(-4, 4, N), np.zeros(N)]), np.full(N, 0.02)),
    "one place": (np.full((N, 2), 0.25), np.full(N, 1 / N)),
    "ring": (3 * np.column_stack([np.cos(TURNS), np.sin(TURNS)]), np.full(N, 0.02)),
    "any mass": (RNG.normal(0, 5, (N, 2)), 10 ** RNG.uniform(-7, 0.5, N)),
    "two clumps": (RNG.normal(0, 0.05, (N, 2)) + np.repeat([[0, 0], [300, 40]], N // 2, 0), np.full(N, 0.02)),
}


@settings(max_examples=15)
@given(st.integers(0, 2**32), st.integers(24, 3000), st.floats(-3, 3))
def test_the_potential_is_the_sum_of_logarithms(seed, count, size):
    rng = np.random.default_rng(seed)
    positions, masses = 10**size * rng.standard_t(2, (count, 2)), 10 ** rng.uniform(-3, 0, count)
    x = 10**size * rng.standard_cauchy((200, 2))
    truth = np.log(np.linalg.norm(x[:, None] - positions, axis=2)) @ masses
    np.testing.assert_allclose(point_masses(positions, masses).potential(*x.T), truth, rtol=1e-12, atol=1e-9)


@pytest.mark.parametrize("galaxy", GALAXIES)
@pytest.mark.parametrize("name", ARRANGEMENTS)
def test_any_arrangement_gives_the_direct_sum(name, galaxy):
    tree, direct = (make(*ARRANGEMENTS[name]) + GALAXIES[galaxy] for make in (point_masses, one_by_one))
    assert len(tree.configuration(SOURCE).parts) == 1
    truth = amplification(direct, W, tolerance=1e-8, **SOURCE)
    assert error(amplification(tree, W, **SOURCE), truth).max() < 3e-6
    assert error(amplification(tree, W, tolerance=1e-8, **SOURCE), truth).max() < 1e-8


@pytest.mark.parametrize("galaxy", GALAXIES)
def test_a_tree_can_be_moved_stretched_and_added_to(galaxy):
    def lens(make):
        moved = make(*ARRANGEMENTS["cluster"]).scaled(0.7, 2).elliptical(0.6, 0.4).shifted("x1", -0.2)
        return moved + 0.3 * builder.load_lens("sis") + GALAXIES[galaxy]

    found, truth = (amplification(lens(make), W, x1=0.1, **SOURCE) for make in (point_masses, one_by_one))
    assert error(found, truth).max() < 3e-6
    found, truth = (builder.images(lens(make), x1=0.1, **SOURCE) for make in (point_masses, one_by_one))
    np.testing.assert_allclose([i.delay for i in found], [i.delay for i in truth], atol=1e-8)


def test_the_least_phi_is_found_among_many_minima():
    rng = np.random.default_rng(2)
    for _ in range(10):
        positions, masses = rng.uniform(-12, 12, (80, 2)), rng.uniform(0.2, 1.5, 80)
        found = builder.images(point_masses(positions, masses) + sheet(0.2, 0.1), **SOURCE)
        kinds = [image.type for image in found]
        # Each mass adds a saddle, and each further minimum another.
        assert kinds.count("saddle") - kinds.count("minimum") == 79
        assert kinds[0] == "minimum"
        assert found[0].delay == pytest.approx(0, abs=1e-9)


def test_a_named_mass_among_many_is_a_parameter_with_a_gradient():
    positions, masses = ARRANGEMENTS["ring"]
    lens, w = point_masses([*positions, ("x1", 0.4)], [*masses, "m"]), W[5:25:4]
    at = {"x1": 0.2, "m": 0.1, **SOURCE}
    ends = [amplification(lens, w, tolerance=1e-8, **{**at, "m": m}) for m in (0.099, 0.101)]
    assert error(builder.gradient(lens, w, **at)["m"], (ends[1] - ends[0]) / 0.002).max() < 1e-4


@pytest.mark.long
def test_geometric_optics_knows_that_each_mass_diffracts():
    positions, masses = ARRANGEMENTS["any mass"]
    messages = []
    for make in (point_masses, one_by_one):
        with pytest.warns(builder.ValidityWarning) as caught:
            amplification(make(positions, masses), [30.0], method="go", **SOURCE)
        messages.append(str(caught[0].message)[:40])
    assert messages[0] == messages[1]


@pytest.mark.parametrize("bad", [-1.0, np.nan, np.inf])
def test_one_bad_mass_among_many_is_named(bad):
    positions, masses = ARRANGEMENTS["cluster"]
    with pytest.raises(wavelens.DomainError, match=rf"masses\[40\] = {bad}"):
        point_masses(positions, np.where(np.arange(N) == 40, bad, masses))


def test_a_negative_tree_is_refused():
    with pytest.raises(wavelens.DomainError, match="negative point mass"):
        amplification(-point_masses(*ARRANGEMENTS["cluster"]), W, **SOURCE)
