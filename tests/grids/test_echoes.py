"""`last_echo` and `first_echo`, against the images and the impulse response."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wavelens
import wavelens_builder as builder
from harness.impulse_response import beside_a_caustic, loudest_outside
from harness.random_sums import RandomSum
from harness.reference import point_lens_echo
from harness.stores import BY_METHOD, NARROW

SECONDS = wavelens.W_PER_MASS_HZ / (2 * np.pi)
EMBEDDED = {"y": (0.05, 3), "theta": (0.1, 1.4), "gamma": (0.05, 0.4), "kappa": (0.05, 0.4)}


@pytest.mark.parametrize("mass", [1, 30, 100, 300, 3000])
def test_a_light_lens_has_an_echo_too(tables, mass):
    expected = pytest.approx(point_lens_echo(1)[0] * SECONDS * mass, rel=1e-4)
    assert tables["point"].last_echo(20, 1024, mass, y=1) == expected
    assert builder.solved("point").last_echo(20, 1024, mass, y=1) == expected
    assert tables["embedded"].last_echo(20, 1024, mass, y=1, theta=0, gamma=0, kappa=0) == expected


@pytest.mark.parametrize("name", ["point", "sis", "embedded", "cis", "gsis", "nfw"])
def test_no_bright_image_comes_after_the_last_echo(tables, name):
    table, random, equal = tables[name], np.random.default_rng(5), 0
    ranges = EMBEDDED if name == "embedded" else NARROW[name][2] if name in NARROW else {"y": (0.05, 3)}
    for _ in range(40):
        point = {key: random.uniform(*ends) for key, ends in ranges.items()}
        mass = 10 ** random.uniform(1, 3.8)
        bright = [image for image in builder.images(table.lens, **point) if abs(image.magnification) > 1e-4]
        latest, echo = bright[-1].delay * SECONDS * mass, table.last_echo(20, 1024, mass, **point)
        # Beside a fold, a fitted table has one delay for the two images that merge there.
        assert echo >= latest * 0.97, point
        equal += echo == pytest.approx(latest, rel=0.01)
    # In the rest, a wave from the centre or from a fold comes later still.
    assert equal >= {"point": 40, "embedded": 30}.get(name, 0)


def test_a_wave_with_no_image_is_an_echo(tables):
    """The source is just outside a fold, whose wave has an amplitude of 0.64."""
    point = dict(y=0.5, theta=3.44, k=0.73, axis_ratio=0.61, angle=1.13, gamma=0.08, kappa=0.12)
    assert len(builder.images("epl", **point)) == 1
    assert loudest_outside(tables["epl"], point, 674) < 1
    assert 0.008 < tables["epl"].last_echo(20, 1024, 674, **point) < 0.05


def test_the_wave_from_a_centre_is_an_echo_where_it_is_loud(tables):
    """Outside its caustic, an SIS's centre sends 1/(w·(y² − 1)^1.5) at τ = (1 + y)²/2."""
    point = dict(y=2.0, theta=0.7, k=1.0, axis_ratio=1.0, angle=0.0, gamma=0.0, kappa=0.0)
    assert tables["epl"].last_echo(20, 1024, 1e4, **point) == pytest.approx(4.5 * SECONDS * 1e4, rel=0.02)
    assert tables["epl"].last_echo(80, 1024, 1e4, **point) == 0


@pytest.mark.parametrize("name", BY_METHOD)
@given(seed=st.integers(0, 2**32))
def test_nothing_is_heard_outside_the_echoes_beside_a_caustic(tables, name, seed):
    point, MLz, band = beside_a_caustic(tables[name], seed)
    assert (loudest_outside(tables[name], point, MLz, band) or 0) < 1


def test_a_wave_before_the_first_image_of_a_saddle(tables):
    point = dict(y=1.13, theta=-0.09, gamma=0.64, kappa=0.62)
    assert tables["embedded"].first_echo(5900, **point) > 0.008
    assert loudest_outside(tables["embedded"], point, 5900) < 1


@given(st.integers(0, 2**32))
def test_nothing_is_heard_outside_the_echoes_of_a_sum(seed):
    assert (RandomSum.draw(seed).loudest_outside(seed) or 0) < 1


@pytest.mark.parametrize("name", ["binary", "epl"])
@given(seed=st.integers(0, 2**32))
def test_a_sampler_gets_a_bound_on_the_echoes_with_the_strain(tables, name, seed):
    (point, MLz, band), table = beside_a_caustic(tables[name], seed), tables[name]
    f, strains = np.linspace(*band, 50), np.ones((2, 50), complex)
    bound = table.multiply(f, *strains, {"MLz": MLz, **point})
    np.testing.assert_allclose(strains[1], table.transfer(f, MLz, **point), rtol=1e-12)
    assert table.last_echo(*band, MLz, **point) < bound
