"""The images and caustics of sums, where they are hard to count."""

import numpy as np
import pytest

import wavelens_builder as builder
from wavelens_builder import Lens, PlaneLens, from_lenstronomy, images, point_masses, sheet


def cored(e1):
    return from_lenstronomy(["NIE"], [{"theta_E": 2, "s_scale": 0.01, "e1": e1, "e2": 0}])


@pytest.mark.parametrize(("galaxy", "index"), [(0.4, 1), (0.6, -1)])
def test_stars_are_not_images(galaxy, index):
    """By Morse theory, each mass adds one more saddle than it adds minima."""
    field = builder.star_field(galaxy, galaxy, kappa_stars=0.1, count=1000, seed=5)
    found = images(field, y=0, theta=0)
    places = np.array([image.position for image in found])
    assert np.linalg.norm(places[:, None] - field.positions, axis=2).min() > 1e-9
    assert sum(np.sign(image.magnification) for image in found) == index - 1000


def test_a_ring_is_refused_and_a_broken_ring_has_few_images():
    with pytest.raises(builder.ValidityError, match="ring"):
        images(cored(0), y=0, theta=0)
    for e1, y, count in ((0, 1e-8, 3), (1e-8, 0, 5), (1e-8, 1e-6, 3), (1e-5, 1e-9, 5)):
        assert len(images(cored(e1), y=y, theta=0.3)) == count


def test_a_round_cored_lens_keeps_its_digits_at_high_w():
    found = builder.amplification(cored(0), 1e6, y=0.5, theta=0)
    assert abs(found - builder.amplification("cis", 4e6, y=0.25, xc=0.005, method="bgo")) < 1e-5


def test_a_source_with_no_image():
    """(1 − κ)·x − m/x = y has no root while y² < 4·m·(κ − 1)."""
    lens = point_masses([(0, 0)], 1) + sheet(1.5)
    assert [len(images(lens, y=y, theta=0)) for y in (0.5, 1.41, 1.42)] == [0, 0, 2]


@pytest.mark.parametrize(
    "lens",
    [
        Lens("halo", convergence=lambda x: 0.3 / (1 + x * x) ** 2),
        PlaneLens("traced", lambda x1, x2: 0.15 * np.log(1 + x1**2 + x2**2)),
        PlaneLens("fitted", lambda x1, x2: 0.15 * np.log(1 + np.asarray(x1) ** 2 + x2**2)),
    ],
)
def test_an_image_on_a_smooth_centre(lens):
    (image,) = images(lens + sheet(0, 0.1), y=0, theta=0)
    assert image.magnification == pytest.approx(1 / (0.7**2 - 0.1**2), rel=1e-5)


def test_each_caustic_of_many_distant_masses_comes_once():
    """A lone mass in a shear γ has one caustic, an astroid that is 4γ/√(1 + γ) wide along x₁."""
    places = 300 * np.random.default_rng(0).permutation(np.mgrid[:15, :15].reshape(2, -1).T)
    found = builder.caustic(point_masses(places, 1) + sheet(0, 0.2))
    assert [np.ptp(curve[:, 0]) for curve in found] == pytest.approx([0.8 / 1.2**0.5] * 225, rel=1e-3)


def test_a_gradient_that_is_not_the_potentials_is_refused():
    lens = PlaneLens("slip", lambda x1, x2: np.log(np.hypot(x1, x2)), lambda x1, x2: (1 / x1, 1 / x2))
    with pytest.raises(builder.SpecError, match="not that of its potential"):
        images(lens, y=(0.3, 0.1))
