"""Every word of a heading, and every unit on a value, is used or is named in a refusal."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray
from astropy import units as u
from astropy.cosmology.units import littleh
from hypothesis import given, settings
from hypothesis import strategies as st

import wavelens
import wavelens_builder as builder
from wavelens_builder.lenses.profiles import read_profile
from wavelens_builder.lenses.profiles.units import Setting

# Proper kpc and M☉/kpc³.
R = np.geomspace(0.5, 200, 24)
RHO = 1e9 / R**2
WHERE = {"z_lens": 0.5, "z_source": 2, "xi0": "2 kpc"}
# Σ_cr in M☉/kpc², h, and the scale factor, for Planck18.
SIGMA_CR, H, A = 2.02350362e09, 0.6766, 1 / 1.5

# A way to write something, and what the numbers under it must be multiplied by.
LENGTHS = [
    *[("kpc", 1), ("pkpc", 1), ("pc", 1e-3), ("kpc/h", 1 / H), ("h^-1 Mpc", 1e3 / H), ("ckpc", A)],
    *[("ckpc/h", A / H), ("cMpc h-1", 1e3 * A / H), ("comoving kpc", A), ("kpc/h, comoving", A / H)],
    *[(r"$h^{-1}\,\mathrm{kpc}$", 1 / H), ("h70^-1 kpc", 0.7 / H), ("10^3 pc", 1), ("h⁻¹kpc", 1 / H)],
]
DENSITIES = [
    *[("Msun/kpc3", 1), ("Msun h^2/kpc^3", H**2), ("(Msun/h)/(kpc/h)^3", H**2), ("Msun/h/kpc^3", 1 / H)],
    *[("1e10 Msun/h / (ckpc/h)**3", 1e10 * H**2 / A**3), ("h^2 M_sun cMpc^-3", 1e-9 * H**2 / A**3)],
    *[("10^{10} M_\\odot/ckpc^3", 1e10 / A**3), ("comoving Msun/kpc³", A**-3), ("10⁶ Msun/pc3", 1e15)],
]
POWERS = [
    ("{}", 1),
    ("{}/1e6", 1e6),
    ("{}*1e-3", 1e3),
    ("10^2 {}", 0.01),
    ("{} / 1000", 1e3),
    ("{} × 10", 0.1),
]


def save(folder, header, radii, values, *more):
    columns = np.column_stack([radii, values, *more])
    np.savetxt(folder / "p.csv", columns, delimiter=";", header=header, comments="", encoding="utf-8")
    return folder / "p.csv"


def assert_halo(profile):
    np.testing.assert_allclose([profile.x, profile.values], [R / 2, RHO * 2 / SIGMA_CR], rtol=1e-7)


@st.composite
def columns(draw, names, units, lengths, truth):
    (unit, size), (form, power) = draw(st.sampled_from(units)), draw(st.sampled_from(POWERS))
    name = draw(st.sampled_from(names))
    if draw(st.booleans()):
        name = draw(st.sampled_from(["{}_comoving", "comoving {}"])).format(name)
        size *= 1 if re.search("c[kM]pc|comoving", unit) else A**lengths
    name, numbers = form.format(name), truth / (size * power)
    if draw(st.booleans()):
        name, numbers = f"log10({name})", np.log10(numbers)
    return f"{name} [{unit}]", numbers


@settings(max_examples=150)
@given(
    columns(["r", "Radius", "radial distance"], [pair for pair in LENGTHS if pair[0] != "pkpc"], 1, R),
    columns(["rho", "density", "dark matter density", "rho_nfw"], DENSITIES, -3, RHO),
)
def test_what_has_one_meaning_is_converted(tmp_path_factory, radius, value):
    path = save(tmp_path_factory.mktemp("halo"), f"{radius[0]};{value[0]}", radius[1], value[1])
    assert_halo(read_profile(path, "", Setting(**WHERE)))


@settings(max_examples=100)
@given(
    st.sampled_from(["excess", "average", "enclosed", "inner", "number", "normalised", "squared"])
    | st.from_regex("[qz][a-z]{2,7}", fullmatch=True),
    st.sampled_from(["{word} {name} ({unit})", "{name}_{word} ({unit})", "{name} ({unit}) ({word})"]),
    st.booleans(),
    st.sampled_from(["", "density"]),
)
def test_any_other_word_is_named_in_a_refusal(tmp_path_factory, word, form, on_radius, quantity):
    forms = (form, "{name} ({unit})") if on_radius else ("{name} ({unit})", form)
    header = forms[0].format(word=word, name="r", unit="kpc")
    header += ";" + forms[1].format(word=word, name="rho", unit="Msun/kpc3")
    with pytest.raises(wavelens.InputError, match=f"'[^']*{word}"):
        read_profile(save(tmp_path_factory.mktemp("halo"), header, R, RHO), quantity, Setting(**WHERE))


@pytest.mark.parametrize(
    ("header", "setting", "words"),
    [
        ("R (kpc);excess surface density (Msun/kpc2)", {}, "'excess' in the column"),
        ("r (kpc);rho/2 (Msun/kpc3)", {}, "'2' in the column"),
        ("r (kpc);log10(rho)/1e3 (Msun/kpc3)", {}, "'/1e3"),
        ("r (kpc);ln_rho (dex) (Msun/kpc3)", {}, "'dex'"),
        ("r/rs (kpc);rho (Msun/kpc3)", {}, "'rs' in the column"),
        ("r (kpc);rho (Msun/kpc3 h2)", {}, "'Msun/kpc3 h2', which is not"),
        ("r (kpc);rho (x1e6 Msun/kpc3)", {"value_unit": "Msun/kpc3"}, "is in x1e6"),
        ("r_kpc_h;rho (Msun/kpc3)", {}, "'kpc_h', which is not"),
        ("r (kpc/h);rho (Msun/kpc3)", {"radius_unit": "kpc"}, "is in kpc/h, but"),
        ("r_proper (ckpc);rho (Msun/kpc3)", {}, "is called proper"),
        ("r_comoving (arcsec);kappa", {}, "not a length"),
        ("r (kpc);kappa_comoving", {}, "'kappa_comoving' is comoving, but has no unit"),
        ("r (kpc);kappa (mean)", {}, "'mean'"),
        ("r (kpc);kappa - 1", {}, "'1' in the column"),
        ("# All lengths are comoving\nr (kpc);kappa", {}, "says 'comoving', but no heading does"),
    ],
)
def test_what_has_two_meanings_or_none_is_refused(tmp_path, header, setting, words):
    with pytest.raises(wavelens.InputError, match=words):
        read_profile(save(tmp_path, header, R, RHO), "", Setting(**WHERE, **setting))


def test_a_surface_density_and_its_uncertainty(tmp_path):
    header = "R_comoving (Mpc/h);Sigma_comoving/1e3 (h Msun/pc^2);Sigma_err"
    sigma = 1e9 / R / (1e9 * H / A**2)
    profile = read_profile(save(tmp_path, header, R * H / A / 1e3, sigma, sigma / 10), "", Setting(**WHERE))
    np.testing.assert_allclose([profile.x, profile.values * SIGMA_CR], [R / 2, 1e9 / R], rtol=1e-7)
    np.testing.assert_allclose(profile.uncertainty, profile.values / 10)
    assert "h = 0.6766" in profile.notes[0]


def test_a_stated_unit_may_give_the_size_of_a_heading_s(tmp_path):
    path = save(tmp_path, "r (kpc/h);rho (code units)", R * 0.7, RHO / 1e10)
    assert_halo(
        read_profile(path, "", Setting(**WHERE, radius_unit=f"{1 / 0.7} kpc", value_unit="1e10 Msun/kpc3"))
    )


@pytest.mark.parametrize("wrap", [lambda q: q, list, xarray.DataArray, lambda q: pd.Series(q, copy=False)])
def test_quantities_in_arrays(wrap):
    r, rho = np.log10(R * H) * u.dex(u.kpc / littleh), np.log10(RHO) * u.dex(u.Msun / u.kpc**3)
    where = WHERE | {"xi0": np.log10(2) * u.dex(u.kpc), "uncertainty": 0.01 * u.dex}
    for density in (rho, rho.physical):
        profile = builder.tabulated_lens("halo", wrap(r), density=wrap(density), **where).profile
        assert_halo(profile)
        np.testing.assert_allclose(profile.uncertainty, 0.01 * np.log(10) * profile.values)


def test_units_as_arguments():
    units = {"radius_unit": "dex(ckpc/h)", "value_unit": "Msun h2/ckpc3", "xi0": f"{2 * H / A} ckpc/h"}
    x, rho = np.log10(R * H / A), RHO * A**3 / H**2
    assert_halo(builder.tabulated_lens("halo", x, density=rho, **WHERE | units).profile)
