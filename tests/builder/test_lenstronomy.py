"""lenstronomy's models, against its own potentials and against brute force."""

import re
import warnings

import astropy.units as u
import numpy as np
import pytest
from astropy.constants import G, c
from astropy.cosmology import Planck15
from hypothesis import given, settings
from hypothesis import strategies as st

import wavelens
from harness.reference import ROOT, composite_cases, error
from wavelens_builder import amplification, from_lenstronomy, load_lens, physical

with warnings.catch_warnings(action="ignore"):
    from lenstronomy.LensModel.lens_model import LensModel

SIZE, SMALL = st.floats(0.2, 2), st.floats(-0.35, 0.35)
CENTRE, ELLIPSE = {"center_x": SMALL, "center_y": SMALL}, {"e1": SMALL, "e2": SMALL}
ZERO, HALO = {"ra_0": SMALL, "dec_0": SMALL}, {"Rs": SIZE, "alpha_Rs": SIZE}
MODELS = {
    "POINT_MASS": ({"theta_E": SIZE}, CENTRE),
    "SIS": ({"theta_E": SIZE}, CENTRE),
    "SIE": ({"theta_E": SIZE, **ELLIPSE}, CENTRE),
    "NIE": ({"theta_E": SIZE, "s_scale": st.floats(0, 1), **ELLIPSE}, CENTRE),
    "EPL": ({"theta_E": SIZE, "gamma": st.floats(1.2, 2.8), **ELLIPSE}, CENTRE),
    "NFW": (HALO, CENTRE),
    "TNFW": ({**HALO, "r_trunc": st.floats(0.3, 8)}, CENTRE),
    "NFW_ELLIPSE_POTENTIAL": ({**HALO, **ELLIPSE}, CENTRE),
    "SHEAR": ({"gamma1": SMALL, "gamma2": SMALL}, ZERO),
    "SHEAR_GAMMA_PSI": ({"gamma_ext": SMALL, "psi_ext": SIZE}, ZERO),
    "CONVERGENCE": ({"kappa": SIZE}, ZERO),
}
X1, X2 = np.random.default_rng(0).normal(size=(2, 30)) * 2
W = np.geomspace(1e-2, 300, 12)


@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=12)
@given(st.data())
def test_potentials(model, data):
    own = [data.draw(st.fixed_dictionaries(MODELS[model][0], optional=MODELS[model][1]))]
    with warnings.catch_warnings(action="ignore"):
        truth = LensModel([model]).potential(X1, X2, own)
    # lenstronomy takes a round ellipsoid to be flat by 1e-8.
    assert np.ptp(from_lenstronomy([model], own).potential(X1, X2) - truth) < 1e-7


def test_the_reference_values():
    for lists, case in composite_cases():
        for tolerance in (1e-5, 1e-8):
            found = amplification(from_lenstronomy(*lists), case.w, tolerance=tolerance, **case.parameters)
            assert error(found, case.values).max() < tolerance / 5


@pytest.mark.parametrize("core", [0, 1e-4, 0.1])
def test_the_cored_ellipsoid_where_it_is_another_lens(core):
    lens = from_lenstronomy(["NIE"], [{"theta_E": 1, "e1": "e", "e2": 0, "s_scale": core}])
    truth = amplification("cis", W, y=0.2, xc=core)
    assert error(amplification(lens, W, y=0.2, theta=1, e=0), truth).max() < 2e-6
    if not core:
        truth = amplification("epl", W, y=0.2, theta=1, k=1, axis_ratio=1 / 3, angle=0, gamma=0, kappa=0)
        assert error(amplification(lens, W, y=0.2, theta=1, e=0.5), truth).max() < 2e-6


@pytest.mark.parametrize("unit", [1e-5, 1, 200])
def test_the_unit_of_angle_only_rescales_w(unit):
    def F(scale):
        own = [
            {"theta_E": scale, "e1": 0.1, "e2": 0},
            {"Rs": 0.3 * scale, "alpha_Rs": 0.1 * scale, "r_trunc": scale},
        ]
        own[1]["center_x"] = 0.8 * scale
        lens = from_lenstronomy(["SIE", "TNFW"], own) + load_lens("point").scaled(
            0.01 * scale**2, scale
        ).shifted(0, scale)
        return amplification(lens, W[:5] / 100 / scale**2, y=0.2 * scale, theta=1)

    assert error(F(unit), F(0.5)).max() < 2e-6


def test_the_mass_of_an_angle():
    lens, source = Planck15.angular_diameter_distance([0.5, 2])
    between = (source * 3 - lens * 1.5) / 3
    truth = 1.5 * (c**2 / (4 * G) * lens * source / between * (0.1 * u.arcsec).to_value("rad") ** 2).to_value(
        "solMass"
    )
    assert physical.angular_mass(0.1, 0.5, 2, "Planck15") == pytest.approx(truth, rel=1e-6)
    assert physical.angular_mass(100 * u.mas, 0.5, 2, Planck15) == pytest.approx(truth, rel=1e-6)


@pytest.mark.parametrize(
    ("models", "arguments", "words"),
    [
        (["HERNQUIST"], [{}], "'HERNQUIST' is not among"),
        (["SIS"], [{"theta_E": 1, "centre_x": 0}], "no argument 'centre_x'.*center_x"),
        (
            ["SIS", "SIE"],
            [{"theta_E": 1}, {"theta_E": 1, "e1": 0}],
            r"SIE \(model 1\) needs the argument 'e2'",
        ),
        (["SIS"], [{"theta_E": -1}], "theta_E of SIS"),
        (["SIE"], [{"theta_E": 1, "e1": 0.8, "e2": 0.8}], "axis ratio"),
        (["SIS"], [], "1 models, but 0"),
        ("SIS", {"theta_E": 1}, "must be a list"),
    ],
)
def test_refusals(models, arguments, words):
    with pytest.raises(wavelens.WavelensError, match=words):
        from_lenstronomy(models, arguments)


def test_the_manual_runs():
    scope = {}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / "docs/sums.md").read_text(), re.DOTALL):
        exec(block, scope)
    # With no core, the formula is an isothermal sphere with a stretched potential.
    found = amplification(scope["own"], [1, 10], y=0.3, theta=0.7, core=0)
    assert (
        error(found, amplification(load_lens("sis").elliptical(0.7), [1, 10], y=0.3, theta=0.7)).max() < 1e-5
    )
