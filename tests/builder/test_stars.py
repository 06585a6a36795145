"""Random fields of stars: what is drawn, and the F that it gives."""

import hashlib
import pickle

import numpy as np
import pytest
from astropy import units
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import wavelens
import wavelens_builder as builder
from harness.reference import error
from harness.stars import CENTRE, MINIMUM, SADDLE, by_brute_force, gained_echoes, without_tree
from wavelens_builder import amplification, star_count, star_field

W = np.geomspace(2e-3, 0.3, 60)
GALAXIES = pytest.mark.parametrize("galaxy", [MINIMUM, SADDLE], ids=["minimum", "saddle"])


def chabrier(m):
    if m < 1:
        return 0.158 * np.exp(-(np.log10(m / 0.079) ** 2) / (2 * 0.69**2)) / m
    return 0.0443 * m**-2.3


def test_a_seed_gives_the_stars_that_it_always_has():
    # Stored libraries name their stars by these numbers alone.
    field = star_field(**MINIMUM, count=5000, masses="chabrier", remnants=True, seed=5, realization=3)
    digest = hashlib.sha256(field.positions.astype("<f8").tobytes() + field.masses.astype("<f8").tobytes())
    assert digest.hexdigest()[:16] == "70da555b474970df"


def test_each_seed_and_realization_has_its_own_stars():
    pairs = [(0, 1), (1, 0), (1, 1), (0, 0), (2**70, 0), (0, 2**32)]
    firsts = {star_field(**MINIMUM, count=3, seed=s, realization=r).positions[0, 0] for s, r in pairs}
    assert len(firsts) == len(pairs)


def test_stars_follow_the_taper():
    field = star_field(**MINIMUM, count=20_000, masses=0.5, seed=1)
    assert field.radius**2 == pytest.approx(20_000 * 0.5 / 0.1)
    z = field.positions @ [1, 1j] / field.radius
    # The mass of 1/(1 + r⁴)^(3/2) within r.
    assert stats.kstest(np.abs(z) ** 2 / np.sqrt(1 + np.abs(z) ** 4), "uniform").pvalue > 0.01
    assert stats.kstest(np.angle(z), "uniform", (-np.pi, 2 * np.pi)).pvalue > 0.01


@pytest.mark.parametrize("ends", [None, (0.02, 30)])
@pytest.mark.parametrize(("name", "density"), [("salpeter", lambda m: m**-2.35), ("Chabrier", chabrier)])
def test_masses_follow_their_function(name, density, ends):
    masses = star_field(**MINIMUM, count=20_000, masses=name, mass_range=ends, seed=2).masses
    grid = np.geomspace(*(ends or (0.08, 1.5)), 4000)
    assert grid[0] <= masses.min() < masses.max() <= grid[-1]
    share = integrate.cumulative_trapezoid(list(map(density, grid)), grid, initial=0)
    assert stats.kstest(masses, lambda m: np.interp(m, grid, share / share[-1])).pvalue > 0.01


def test_remnants_are_as_common_as_the_stars_that_died():
    masses = star_field(**MINIMUM, count=400_000, masses="chabrier", remnants=True).masses
    born = [integrate.quad(chabrier, *ends)[0] for ends in ((0.08, 100), (8.5, 40), (40, 100))]
    for found, expected in (((masses == 1.4).sum(), born[1]), ((masses >= 20).sum(), born[2])):
        assert stats.binomtest(int(found), len(masses), expected / born[0]).pvalue > 0.01
    assert masses.max() <= 50
    assert not ((masses > 1.5) & (masses < 20)).any()


def test_the_potential_is_the_stars_the_galaxy_and_the_taper():
    field, (x1, x2) = star_field(**SADDLE, masses=np.linspace(0.1, 3, 500)), np.mgrid[-200:200:7j, -90:90:7j]
    squared, total = x1**2 + x2**2, field.masses.sum()
    truth = np.log(np.hypot(x1[..., None] - field.positions[:, 0], x2[..., None] - field.positions[:, 1]))
    truth = truth @ field.masses + 0.3 * squared + 0.3 * (x1**2 - x2**2)
    truth -= total / 2 * np.arcsinh(squared * 0.2 / total)
    np.testing.assert_allclose(field.potential(x1, x2), truth, rtol=0, atol=1e-8)


@GALAXIES
def test_the_tree_gives_the_direct_sum(galaxy):
    field = star_field(**galaxy, count=300, masses="chabrier", remnants=True, seed=4)
    truth = amplification(without_tree(field), W, tolerance=1e-6, **CENTRE)
    assert error(amplification(field, W, **CENTRE), truth).max() < 2e-5


@settings(max_examples=12)
@given(st.floats(0.05, 1.6), st.floats(-0.9, 0.9), st.floats(0.02, 1), st.floats(-3, 1), st.integers(1, 400))
def test_any_field_is_within_its_tolerance(kappa, gamma, share, top, count):
    gamma = gamma if abs(abs(1 - kappa) - abs(gamma)) > 0.02 else 0.5 * gamma + 0.021
    field, w = star_field(kappa, gamma, share * kappa, count, "salpeter", count), W * (10**top / W[-1])
    truth = amplification(field, w, tolerance=1e-7, **CENTRE)
    assert error(amplification(field, w, **CENTRE), truth).max() < 1e-4


@pytest.mark.parametrize(("galaxy", "macro"), [(MINIMUM, 0.2**-0.5), (SADDLE, -1j * 0.2**-0.5)])
def test_long_waves_see_only_the_galaxy(galaxy, macro):
    found = amplification(star_field(**galaxy, count=200), [0, 1e-7], **CENTRE)
    assert found[0] == pytest.approx(macro, abs=1e-14)
    assert found[1] == pytest.approx(macro, abs=1e-4)


@pytest.mark.long
@GALAXIES
def test_against_brute_force_on_the_real_plane(galaxy):
    field, w = star_field(**galaxy, count=30, masses="salpeter", seed=1), [0.05, 0.3]
    assert error(amplification(field, w, **CENTRE), by_brute_force(field, w)).max() < 5e-6


@pytest.mark.long
@GALAXIES
def test_an_enlarged_field_gains_the_echoes_that_were_said_to_be_lost(galaxy):
    gained, foretold = gained_echoes(galaxy, 1000, 4, 6, np.linspace(0.005, 0.04, 200))
    assert gained == pytest.approx(foretold, rel=0.2)


@pytest.mark.parametrize("masses", [{}, {"masses": "chabrier", "remnants": True}])
@GALAXIES
def test_lost_echoes_are_those_of_the_stars_that_were_not_drawn(galaxy, masses):
    count = star_count(0.02, **galaxy, **masses)
    field = star_field(**galaxy, count=count, **masses)
    assert field.lost_echoes <= 0.02 < star_field(**galaxy, count=count - 2, **masses).lost_echoes
    sample, kappa, gamma = star_field(**galaxy, count=10**6, **masses).masses, *list(galaxy.values())[:2]
    radius = np.sqrt(count * sample.mean() / galaxy["kappa_stars"])

    def lost(r, angle):
        g = r * np.hypot((1 - kappa - gamma) * np.cos(angle), (1 - kappa + gamma) * np.sin(angle))
        return count / (np.pi * radius**2) * (1 - (1 + (r / radius) ** 4) ** -1.5) * r / g**4

    power = (
        4 * integrate.dblquad(lost, 0, np.pi / 2, 0, np.inf, epsabs=0, epsrel=1e-3)[0] * np.mean(sample**2)
    )
    assert field.lost_echoes == pytest.approx(np.sqrt(power * 0.2), rel=0.03)


def test_a_field_is_a_lens_like_any_other():
    field = star_field(**MINIMUM, count=40, masses=[0.5, 1.0] * 20 * units.Msun, seed=np.int64(3))
    copy = pickle.loads(pickle.dumps(builder.solved(field)))
    assert copy.version == builder.solved(star_field(0.4, 0.4, 0.1, masses=[0.5, 1] * 20, seed=3)).version
    assert copy.version != builder.solved(star_field(0.4, 0.4, 0.1, masses=[0.5, 1] * 20, seed=4)).version
    f = np.array([20.0, 300.0])
    truth = amplification(field, f * 1.5 * 8 * np.pi * 4.925490947641267e-6, **CENTRE)
    assert error(copy.transfer(f, MLz=1.5, **CENTRE), truth.conj()).max() < 1e-5
    with_hole = field + builder.point_masses([(3, 1)], ["m"])
    assert not hasattr(with_hole, "positions")
    assert error(amplification(with_hole, W, m=0, **CENTRE), amplification(field, W, **CENTRE)).max() < 1e-4
    with pytest.raises(ValueError, match="read-only"):
        field.masses[0] = 2


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"realization": 2.5}, "realization must be a whole number, not 2.5"),
        ({"realization": -1}, "realization = -1 is out of range"),
        ({"seed": None}, "seed must be a whole number"),
        ({"seed": True}, "seed must be a whole number"),
        ({"count": 0}, "count = 0 is out of range"),
        ({"count": 1e9}, "from 1 to 10,000,000"),
        ({"count": None}, "count is missing"),
        ({"kappa_stars": 0.5}, "at most kappa"),
        ({"kappa_stars": 0}, "must be above 0"),
        ({"gamma": 0.6}, "critical curve"),
        ({"gamma": np.nan}, "must be finite"),
        ({"masses": "kroupa"}, "no mass function 'kroupa'"),
        ({"masses": [1, 2]}, "holds 2 values, but count is 10"),
        ({"masses": [1] * 9 + [-1]}, "masses holds -1"),
        ({"masses": np.ones((5, 2))}, "flat list"),
        ({"masses": 1 * units.m}, "masses"),
        ({"remnants": True}, "remnants is an option of a mass function"),
        ({"masses": "salpeter", "remnants": "no"}, "true or false"),
        ({"masses": "salpeter", "mass_range": (2, 1)}, "a lower and a higher mass"),
    ],
)
def test_bad_input_is_named(change, words):
    with pytest.raises(wavelens.InputError, match=words):
        star_field(**{**MINIMUM, "count": 10, **change})
