"""A formula that returns an astropy Quantity."""

import astropy.units as u
import numpy as np
import pytest

import wavelens_builder as builder
from harness.reference import error
from wavelens_builder import Lens, PlaneLens, amplification, sheet

W = [1.0, 10.0]
# This is 1, as a ratio of two surface densities that astropy does not simplify.
ONE = 1 * u.Msun / u.pc**2 / (1e6 * u.Msun / u.kpc**2)
PLUMMER = {
    "potential": lambda x: np.log(1 + x * x) / 2,
    "deflection": lambda x: x / (1 + x * x),
    "convergence": lambda x: (1 + x * x) ** -2.0,
    "density": lambda r: 0.75 * (1 + r * r) ** -2.5,
}


@pytest.fixture(scope="module")
def truth():
    return amplification(Lens("plain", PLUMMER["potential"], analytic=True), W, y=0.3, method="deformation")


@pytest.mark.parametrize("kind", PLUMMER)
def test_a_round_lens(kind, truth):
    for formula in (lambda x: PLUMMER[kind](x) * ONE, lambda x: PLUMMER[kind](float(x)) * ONE)[
        : 1 + (kind == "deflection")
    ]:
        lens = Lens("with_units", **{kind: formula}, analytic=True)
        assert error(amplification(lens, W, y=0.3), truth).max() < 1e-6
        assert error(amplification(2 * lens / 2 + sheet(), W, y=0.3, theta=1), truth).max() < 1e-5
        for method in {"deformation", "flow"} & set(lens.methods):
            assert error(amplification(lens, W, y=0.3, method=method), truth).max() < 1e-3


@pytest.mark.parametrize("method", ["surface", "flow"])
def test_a_formula_of_the_plane(method, truth):
    def gradient(x1, x2):
        return x1 / (1 + x1**2 + x2**2) * ONE, x2 / (1 + x1**2 + x2**2) * ONE

    lens = PlaneLens("with_units", lambda x1, x2: np.log(1 + x1**2 + x2**2) / 2 * ONE, gradient)
    assert error(amplification(lens, W, y=(0.3, 0), method=method), truth).max() < 1e-3


@pytest.mark.parametrize(
    "lens",
    [
        Lens("sigma", convergence=lambda x: 1e9 * u.Msun / u.kpc**2 / (1 + x * x) ** 2),
        Lens("alpha", deflection=lambda x: np.ones_like(x) * u.arcsec),
        PlaneLens("psi", lambda x1, x2: np.hypot(x1, x2) * u.arcsec**2),
    ],
)
def test_a_unit_that_does_not_cancel_is_refused(lens):
    with pytest.raises(builder.SpecError, match=r"must be dimensionless.* (solMass|arcsec).*Divide it by"):
        amplification(lens, W, y=0.3)
