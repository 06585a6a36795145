"""A lens may be written in any unit of length. Dividing lengths by u multiplies w by u²."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wavelens
import wavelens_builder as builder
from harness.random_sums import RandomSum
from harness.reference import error
from wavelens_builder import Lens, PlaneLens, amplification, from_lenstronomy, physical, point_masses, sheet

W = np.array([0.03, 1.0, 30.0])
UNITS = pytest.mark.parametrize("unit", [1e-16, 3e-11, 1e-5, 1e4, 3e16])


def cored(unit):
    """`cis` at xc = 0.1, by each of the formulas of a round lens."""
    core = 0.1 * unit
    return [
        Lens("a", deflection=lambda x: unit * x / (np.hypot(x, core) + core)),
        Lens("b", lambda x: unit * (np.hypot(x, core) - core * np.log(np.hypot(x, core) + core))),
        Lens("c", convergence=lambda x: unit / 2 / np.hypot(x, core)),
        Lens("d", density=lambda r: unit / (2 * np.pi) / (r * r + core**2)),
        builder.load_lens("cis").fix({"xc": 0.1}).scaled(unit**2, unit),
    ]


@given(st.integers(0, 2**32))
def test_a_sum_keeps_its_value_in_another_unit_or_direction_or_call(seed):
    assert max(RandomSum.draw(seed).changes(seed).values()) < 1e-5


@UNITS
def test_a_round_lens(unit):
    truth, slopes = (each("cis", W, y=0.3, xc=0.1) for each in (amplification, builder.gradient))
    w, images = W / unit**2, builder.images("cis", y=0.3, xc=0.1)
    for lens in cored(unit):
        table = builder.solved(lens)
        assert error(amplification(lens, w, y=0.3 * unit), truth).max() < 1e-6, lens.name
        assert error(table.amplification(w, y=0.3 * unit), truth).max() < 1e-6
        assert error(amplification(lens + sheet(), w, y=0.3 * unit, theta=1), truth).max() < 1e-5
        assert error(builder.gradient(lens, w, y=0.3 * unit)["y"] * unit, slopes["y"]).max() < 1e-3
        assert builder.caustic(lens) / unit == pytest.approx(builder.caustic("cis", xc=0.1))
        found = [(it.position[0] / unit, it.delay / unit**2) for it in builder.images(lens, y=0.3 * unit)]
        np.testing.assert_allclose(found, [(it.position[0], it.delay) for it in images], atol=1e-7)
        echo = table.last_echo(20, 1024, 1e4 / unit**2, y=0.3 * unit)
        assert echo == pytest.approx(physical.time_delay(images[-1].delay, 1e4), rel=0.01)


@UNITS
def test_the_gradient_along_a_round_lenss_core(unit):
    found = builder.gradient(unit * builder.load_lens("cis"), W / unit**2, y=0.3 * unit, xc=0.1 * unit)
    assert error(found["xc"] * unit, builder.gradient("cis", W, y=0.3, xc=0.1)["xc"]).max() < 1e-4


@UNITS
def test_the_optics_of_a_sum_and_of_a_plane_lens(unit):
    def plane(u):
        return PlaneLens("oval", lambda x1, x2: u * np.sqrt(0.01 * u * u + 0.7 * x1**2 + x2**2 / 0.7))

    def optics(u):
        lens, source = plane(u) + point_masses([(u, 0.5 * u)], 0.01 * u * u), {"y": 0.1 * u, "theta": 0.7}
        images = [*builder.images(lens, **source), *builder.images(plane(u), y=(0.1 * u, 0.05 * u))]
        return [
            *(value for it in images for value in (it.position[1] / u, it.delay / u**2, it.magnification)),
            *(np.ptp(curve[:, 0]) / u for curve in builder.caustic(lens)),
            *np.diff(lens.potential([u, 2 * u], 0)) / u**2,
            *builder.time_domain(plane(v := min(u, 1e6)), [v * v], y=(0.1 * v, 0)),
        ]

    np.testing.assert_allclose(optics(unit), optics(1.0), rtol=1e-3, atol=1e-7)


@UNITS
def test_the_gradient_along_lengths_masses_and_angles(unit):
    def slopes(u):
        lens = from_lenstronomy(["SIE"], [{"theta_E": "b", "e1": "e", "e2": 0.1, "center_x": "x0"}])
        lens += point_masses([("x1", 0.3 * u), (-u, u)], ["m", "none"]) + sheet("kappa")
        scales = {"y": u, "theta": 1, "b": u, "e": 1, "x0": u, "x1": u, "m": u * u, "none": u * u, "kappa": 1}
        values = {"y": 0.3, "theta": 0.7, "b": 1.0, "e": 0.0, "x0": 0.0, "x1": 0.5, "m": 0.05, "none": 0.0}
        point = {name: values.get(name, 0.0) * scale for name, scale in scales.items()}
        found = builder.solved(lens).gradient(W / u**2, **point)
        return np.array([found[name] * scale for name, scale in {**scales, "w": u**-2}.items()])

    assert error(slopes(unit), slopes(1.0)).max() < 1e-4


@pytest.mark.parametrize("arcseconds", [1.0, 180 / np.pi * 3600])
def test_a_black_hole_on_the_sky_in_the_ligo_band(arcseconds):
    mass, f = physical.angular_mass(arcseconds, z_lens=0.5, z_source=2.0), np.array([20.0, 100.0])
    lens = from_lenstronomy(["POINT_MASS"], [{"theta_E": (radius := np.sqrt(100 / mass))}])
    truth = amplification("point", wavelens.W_PER_MASS_HZ * 100 * f, y=1, method="exact").conj()
    assert error(builder.solved(lens).transfer(f, MLz=mass, y=radius, theta=0), truth).max() < 1e-5


@pytest.mark.parametrize("unit", [1, 1e-3])
@pytest.mark.parametrize("halo", ["NFW", "TNFW"])
def test_a_small_halo_whose_images_lie_far_out(halo, unit):
    own = {"Rs": 0.6 * unit, "alpha_Rs": 0.01 * unit} | ({"r_trunc": 900 * unit} if halo == "TNFW" else {})
    lens = from_lenstronomy(["SIE", halo], [{"theta_E": 5000 * unit, "e1": 0.1, "e2": 0}, own])
    w, source = np.array([1.0, 10.0]) / unit**2, {"y": 2 * unit, "theta": 0.7}
    assert error(amplification(lens, w, **source), amplification(lens, w, method="go", **source)).max() < 3e-5


def test_a_halo_whose_images_a_nearly_critical_sheet_puts_far_out():
    """The sum is round, so the contour method can check it."""
    halo = builder.load_lens("gsis").fix({"k": 0.45}) + builder.load_lens("nfw").fix({"psi0": 0.3})
    truth = amplification(halo + Lens("sheet", convergence=lambda x: 0.989), 0.01, y=0.3)
    assert error(amplification(halo + sheet(0.989), 0.01, y=0.3, theta=0.7), truth) < 1e-5


@pytest.mark.parametrize("lens", [Lens("hole", np.log), point_masses([(0, 0)], 1)])
def test_the_widest_band_and_the_limits_in_any_unit(lens):
    source = dict(zip(lens.coordinates, (0.5, 0.0), strict=False))
    for w in np.geomspace(1e-12, 1e8, 11), np.array([1e-35, 1e-30]):
        truth = amplification("point", np.maximum(w, 1e-12), y=0.5)
        assert error(amplification(lens, w, **source), truth).max() < 1e-5
    for unit in (1e-10, 1, 1e4):
        scaled, source["y"] = lens.scaled(unit**2, unit), 0.5 * unit
        with pytest.raises(wavelens.DomainError, match="rounding would spoil the phase"):
            amplification(scaled, 1e10 / unit**2, **source)
        with pytest.raises(wavelens.DomainError, match="w·y² below 1e14"):
            amplification(scaled, 1e7 / unit**2, **{**source, "y": 1e4 * unit})


def test_geometric_optics_takes_a_galaxy_in_the_ligo_band():
    """An SIS has two images, of magnifications 1 ± 1/y, that are τ = 2y apart."""
    w, y = wavelens.W_PER_MASS_HZ * 1e12 * np.array([20.0, 1000.0]), 0.25
    truth = np.sqrt(1 + 1 / y) - 1j * np.sqrt(1 / y - 1) * np.exp(2j * w * y)
    galaxy = from_lenstronomy(["SIS"], [{"theta_E": 1}])
    round_epl = dict(k=1, axis_ratio=1, angle=0, gamma=0, kappa=0, theta=0)
    for lens, own in (
        ("sis", {}),
        (Lens("own", lambda x: x), {}),
        (galaxy, {"theta": 0}),
        ("epl", round_epl),
    ):
        assert error(amplification(lens, w, y=y, method="go", **own), truth).max() < 1e-3
        with pytest.raises(builder.ValidityError, match="rounding would spoil the phases"):
            amplification(lens, 1e15, y=y, method="go", **own)
