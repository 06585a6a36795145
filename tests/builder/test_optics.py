"""Images, caustics, derivatives and physical units."""

import numpy as np
import pytest
from astropy import constants, units
from astropy.cosmology import LambdaCDM, Planck18

import wavelens
import wavelens_builder as builder
from harness.reference import error, point_lens_echo
from wavelens_builder import physical


def test_images_of_the_point_lens():
    first, second = builder.images("point", y=1)
    delay, ratio = point_lens_echo(1)
    assert (first.type, second.type, first.delay) == ("minimum", "saddle", 0)
    assert (first.position[0], second.position[0]) == pytest.approx(((1 + 5**0.5) / 2, (1 - 5**0.5) / 2))
    assert (second.delay, second.amplitude / first.amplitude) == pytest.approx((delay, ratio))
    assert first.magnification + second.magnification == pytest.approx(1)


def test_a_caustic_changes_the_number_of_images():
    caustic = builder.caustic("cis", xc=0.05)
    assert [image.type for image in builder.images("cis", y=0.999 * caustic, xc=0.05)] == [
        "minimum",
        "saddle",
        "maximum",
    ]
    assert len(builder.images("cis", y=1.001 * caustic, xc=0.05)) == 1


def test_caustics_in_closed_form():
    assert builder.caustic("sis") == builder.caustic("gsis", k=1) == 1
    assert builder.caustic("gsis", k=0.3) == pytest.approx(0.3 * 0.7 ** (1 / 0.3 - 1), rel=1e-12)
    assert [builder.caustic("point"), builder.caustic("gsis", k=1.001), builder.caustic("cis", xc=0.6)] == [
        None
    ] * 3


def differenced(lens, w, parameters, name):
    """Sixth-order differences of the deformation method."""
    step = 1e-2 * parameters[name] / max(1, w[-1])
    moved = [{**parameters, name: parameters[name] + n * step} for n in (-3, -2, -1, 1, 2, 3)]
    values = [builder.amplification(lens, w, method="deformation", **point) for point in moved]
    return np.array([-1, 9, -45, 45, -9, 1]) @ values / (60 * step)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("point", {"y": 0.7}),
        ("sis", {"y": 1.0}),
        ("cis", {"y": 0.3, "xc": 0.05}),
        ("gsis", {"y": 0.9, "k": 1.0}),
        ("gsis", {"y": 0.95, "k": 0.99}),
        ("nfw", {"y": builder.caustic("nfw", psi0=3), "psi0": 3.0}),
    ],
)
@pytest.mark.filterwarnings("ignore:.*edge of a narrow cell")
def test_the_solvers_and_the_tables_derivatives(name, parameters, tables):
    w = np.array([0.03, 2.0, 40.0, 700.0])
    from_solver, from_table = builder.gradient(name, w, **parameters), tables[name].gradient(w, **parameters)
    for axis in parameters:
        truth = differenced(name, w, parameters, axis)
        assert error(from_solver[axis], truth).max() < 1e-4
        assert error(from_table[axis], truth).max() < 5e-3
        assert error(from_table[axis], from_solver[axis]).max() < 5e-3
    ahead, behind = (
        builder.amplification(name, w + step, method="deformation", **parameters) for step in (1e-4, -1e-4)
    )
    assert error(from_table["w"], (ahead - behind) / 2e-4).max() < 2e-3


def test_frequency_and_delay():
    assert physical.dimensionless_frequency(100, 1e3) == pytest.approx(12.379109)
    assert physical.frequency(12.379109, 1e3) == pytest.approx(100)
    assert physical.time_delay(point_lens_echo(1)[0], 1e3) == pytest.approx(0.04099, abs=5e-6)


@pytest.mark.parametrize("cosmology", [Planck18, LambdaCDM(70, 0.3, 0.5), LambdaCDM(70, 0.5, 0.8)])
@pytest.mark.filterwarnings(
    "ignore::astropy.utils.exceptions.AstropyDeprecationWarning", "ignore::PendingDeprecationWarning"
)
def test_masses_and_scales_against_astropy(cosmology):
    lens, source = cosmology.angular_diameter_distance([0.5, 2])
    between = cosmology.angular_diameter_distance_z1z2(0.5, 2)
    angle = np.sqrt(
        4 * constants.G * 100 * units.M_sun / constants.c**2 * between / (lens * source)
    ).decompose()
    assert physical.effective_mass((angle * lens).to_value("pc"), 0.5, 2, cosmology) == pytest.approx(150)
    assert physical.redshifted_mass(100, 0.5) == 150
    assert physical.impact_parameter(np.degrees(angle.value) * 3600, 150, 0.5, 2, cosmology) == pytest.approx(
        1
    )
    sigma = 10 * units.km / units.s
    mass = (4 * np.pi**2 * sigma**4 * 1.5 * lens * between / source / constants.G / constants.c**2).to_value(
        "M_sun"
    )
    assert physical.sis_mass(10, 0.5, 2, cosmology) == pytest.approx(mass)
    assert physical.velocity_dispersion(mass, 0.5, 2, cosmology) == pytest.approx(10)


def test_a_lens_behind_the_source_is_refused():
    with pytest.raises(wavelens.DomainError, match="z_lens must be below"):
        physical.effective_distance(2, 1)
