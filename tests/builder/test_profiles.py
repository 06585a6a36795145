"""Lenses by profile, before any build."""

import cloudpickle
import numpy as np
import pytest
from astropy import constants, units
from astropy.cosmology import WMAP9, Planck18
from hypothesis import given, settings
from hypothesis import strategies as st

import wavelens
import wavelens_builder as builder
from harness.reference import cases, error

X = np.geomspace(1e-6, 1e6, 481)


def cis_profile(x, xc):
    r = np.hypot(x, xc)
    return {"convergence": 1 / (2 * r), "deflection": x / (r + xc)}


@pytest.mark.parametrize("quantity", ["convergence", "deflection"])
def test_a_tabulated_cis_against_the_reference_values(quantity):
    for case in cases("cis")[::2]:
        lens = builder.tabulated_lens(
            "mine", X, **{quantity: cis_profile(X, case.parameters["xc"])[quantity]}
        )
        assert error(builder.amplification(lens, case.w, y=case.parameters["y"]), case.values).max() < 1e-4


W, Y = np.array([0.03, 1.0, 10.0]), 0.3
LOG, LINEAR = np.geomspace(1e-3, 1e3, 120), np.linspace(0, 30, 600)


@pytest.fixture(scope="module")
def cis():
    return builder.amplification("cis", W, y=Y, xc=0.1, method="deformation")


def kappa(x):
    return cis_profile(x, 0.1)["convergence"]


def normal(x, seed=0):
    return np.random.default_rng(seed).normal(size=x.size)


def off(lens, truth):
    return error(builder.amplification(lens, W, y=Y), truth)


def test_scatter_is_smoothed_and_announced(cis, caplog):
    for seed in range(5):
        lens = builder.tabulated_lens("noisy", LOG, convergence=kappa(LOG) * (1 + 0.01 * normal(LOG, seed)))
        assert off(lens, cis)[:2].max() < 0.01
        assert lens.scatter == pytest.approx(0.01, rel=0.4)
    assert "lens 'noisy': the samples were smoothed" in caplog.text
    assert off(cloudpickle.loads(cloudpickle.dumps(lens)), cis)[:2].max() < 0.01


def test_exact_samples_are_not_smoothed(cis, caplog):
    lens = builder.tabulated_lens("exact", LOG, convergence=kappa(LOG))
    found = lens.error(W, Y)
    assert (lens.scatter, found.smoothing, found.scatter, caplog.text) == (0, 0, 0, "")
    assert off(lens, cis).max() < found.total < 1e-5


@pytest.mark.parametrize(
    ("x", "given", "most"),
    [
        (LOG, {"convergence": kappa(LOG) * (1 + 0.1 * normal(LOG))}, 0.5),
        (LOG, {"convergence": kappa(LOG) + 0.01 * normal(LOG)}, 0.02),
        (LOG, {"convergence": kappa(LOG).round(3)}, 2e-3),
        (LOG, {"deflection": cis_profile(LOG, 0.1)["deflection"] * (1 + 0.01 * normal(LOG))}, 0.03),
        (LOG, {"density": 0.5 / np.pi / (LOG**2 + 0.01) * (1 + 0.05 * normal(LOG))}, 0.1),
        (LINEAR, {"convergence": kappa(LINEAR)}, 5e-3),
        (LINEAR, {"convergence": [float(f"{value:.3g}") for value in kappa(LINEAR)]}, 0.01),
        (LINEAR, {"convergence": kappa(LINEAR) + 0.02 * normal(LINEAR)}, 0.05),
    ],
)
def test_ordinary_profiles_are_within_their_stated_error(cis, x, given, most):
    lens = builder.tabulated_lens("mine", x, **given)
    assert off(lens, cis).max() < min(most, lens.error(W, Y).total)


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.integers(25, 300), st.floats(1e-4, 0.1), st.booleans())
def test_noise_does_not_wreck_the_continuation(seed, count, share, stated):
    x = np.geomspace(1e-2, 1e2, count)
    noisy = 0.5 / x * (1 + share * normal(x, seed))
    lens = builder.tabulated_lens("sis", x, convergence=noisy, uncertainty=share * noisy if stated else None)
    # An SIS's deflection is 1 everywhere.
    assert np.abs(np.log(lens.deflection(np.array([1e-3, 1, 1e3])))).max() < 12 * share


def test_uncertainties_outweigh_bad_samples(cis):
    spoilt = np.arange(len(LOG)) % 3 == 0
    values, errors = kappa(LOG) * np.where(spoilt, 1.3, 1), kappa(LOG) * np.where(spoilt, 0.5, 1e-3)
    assert off(builder.tabulated_lens("a", LOG, convergence=values, uncertainty=errors), cis).max() < 2e-3
    assert off(builder.tabulated_lens("a", LOG, convergence=values), cis).max() > 0.05


@pytest.mark.parametrize("share", [0, 0.02])
def test_profiles_that_end_in_zeros(share):
    x = np.linspace(0.005, 2.995, 300)
    noise, at = 1 + share * normal(x), np.array([0.3, 0.8, 2, 50])
    # Of a uniform ball, of an SIS's convergence cut off at x = 1, and of a Gaussian that underflows.
    for radii, given_as, alpha in (
        (x, {"density": (x < 1) * noise}, 4 / 3 * (1 - np.maximum(1 - at**2, 0) ** 1.5) / at),
        (x, {"convergence": (x < 1) * noise / (2 * x)}, np.minimum(1, 1 / at)),
        (10 * x, {"convergence": np.exp(-100 * x**2) * noise}, -np.expm1(-(at**2)) / at),
    ):
        lens = builder.tabulated_lens("cut", radii, **given_as)
        np.testing.assert_allclose(lens.deflection(at), alpha, rtol=2e-3 + share)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"convergence": 1 + 0 * LOG}, "uniform sheet"),
        ({"convergence": LOG**-2.5}, "mass is infinite"),
        ({"density": LOG**-0.5}, "projection is infinite"),
        ({"convergence": (kappa(LOG) - 0.05) * (1 + 0.01 * normal(LOG))}, "below 0 by more than its scatter"),
        ({"convergence": kappa(LOG), "uncertainty": -1}, "sample 0: an uncertainty must be"),
        ({"convergence": kappa(LOG), "density": LOG}, "exactly one"),
        ({"surface_density": kappa(LOG)}, "surface_density has no unit"),
        ({"density": LOG**-2, "radius_unit": "kpc", "value_unit": "g/cm3"}, "give z_lens and z_source"),
    ],
)
def test_a_refusal_gives_the_true_reason(given, words):
    with pytest.raises(wavelens.InputError, match=words):
        builder.tabulated_lens("bad", LOG, **given)


def critical(cosmology, near, far):
    lens, source = (cosmology.angular_diameter_distance(z) for z in (near, far))
    between = source - lens * (1 + near) / (1 + far)
    return constants.c**2 / (4 * np.pi * constants.G) * source / (lens * between)


@pytest.mark.parametrize("quantity", ["density", "surface_density"])
def test_a_physical_nfw_halo_against_its_closed_forms(quantity):
    rho_s, r_s, x = 4e7 * units.Msun / units.kpc**3, 20 * units.kpc, np.geomspace(1e-5, 1e5, 300)
    arc = (np.arccos(1 / x + 0j) / np.sqrt(x * x - 1 + 0j)).real
    values = {
        "density": rho_s / (x * (1 + x) ** 2),
        "surface_density": 2 * rho_s * r_s * (1 - abs(arc)) / (x * x - 1),
    }
    where = {"z_lens": 0.5, "z_source": 2, "cosmology": WMAP9}
    lens = builder.tabulated_lens(
        "halo", (x * r_s).to("Mpc"), xi0=r_s, **where, **{quantity: values[quantity].cgs}
    )
    sigma = critical(WMAP9, 0.5, 2)
    truth = builder.amplification("nfw", W, y=Y, psi0=float(4 * rho_s * r_s / sigma), method="deformation")
    assert off(lens, truth).max() < 1e-6
    assert (lens.xi0, lens.MLz) == pytest.approx((2e4, (1.5 * np.pi * r_s**2 * sigma).to_value("Msun")))


def test_the_unit_of_length_is_the_einstein_radius_by_default(caplog):
    speed, r = 200 * units.km / units.s, np.geomspace(1e-3, 1e4, 60) * units.kpc
    rho = speed**2 / (2 * np.pi * constants.G * r**2)
    lens = builder.tabulated_lens("sis", r, density=rho, z_lens=0.5, z_source=2)
    assert lens.xi0 == pytest.approx((speed**2 / constants.G / critical(Planck18, 0.5, 2)).to_value("pc"))
    assert off(lens, builder.amplification("sis", W, y=Y, method="series")).max() < 1e-6
    assert f"MLz = {lens.MLz:.7g}" in caplog.text


def test_a_lens_with_no_einstein_radius_is_measured_by_its_mass():
    r = np.geomspace(1e-2, 1e5, 150)
    plummer = 1e6 / np.pi * 100**2 / (r**2 + 100**2) ** 2
    where = {"z_lens": 0.5, "z_source": 2, "radius_unit": "pc", "value_unit": "Msun/pc^2"}
    assert builder.tabulated_lens("faint", r, surface_density=plummer, **where).MLz == pytest.approx(
        1.5e6, 1e-5
    )
