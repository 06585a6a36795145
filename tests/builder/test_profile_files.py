"""Profiles in files: as people and programs save them, with their headers checked."""

import numpy as np
import pandas as pd
import pytest
from astropy.table import Table
from hypothesis import given, settings
from hypothesis import strategies as st

import wavelens
import wavelens_builder as builder
from harness.stores import command, write_spec
from wavelens_builder.lenses.profiles import read_profile
from wavelens_builder.lenses.profiles.units import Setting

ROWS = [(f"{x:.6e}", f"{1 / (2 * x):.6e}") for x in np.geomspace(0.01, 100, 20)]


def text(header="x,kappa", rows=ROWS, separator=",", end="\n"):
    return end.join([header, *(separator.join(row) for row in rows)]) + end


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        (text(), "utf-8-sig"),
        (text(end="\r\n"), "utf-16"),
        (text("X\tKappa", separator="\t"), "utf-16-le"),
        (text("# x kappa", separator="   "), "utf-8"),
        (text("x;κ", separator=";").replace(".", ","), "utf-8"),
        (text("x kappa", separator=" ").replace(".", ","), "utf-8"),
        (text('"x","kappa"', [[f'"{v.replace(".", ",")}"' for v in row] for row in ROWS]), "utf-8"),
        ("Halo 7, März\n2026 run of the halo\n\n" + text(end="  # note\n,\n"), "cp1252"),
        (text(rows=ROWS[::-1]).replace("e", "D"), "utf-8"),
        (text("convergence,radius", [row[::-1] for row in ROWS]), "utf-8"),
    ],
)
def test_the_same_profile_as_people_save_it(tmp_path, content, encoding):
    (tmp_path / "p.csv").write_bytes(content.encode(encoding))
    profile = read_profile(tmp_path / "p.csv")
    assert profile.quantity == "convergence"
    assert np.array_equal(np.column_stack([profile.x, profile.values]), np.array(ROWS, float))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (text(""), "line 2: it is not clear whether this is convergence or deflection"),
        (text().replace(".", ","), "line 2: there are 4 values under 2 names"),
        (text(rows=[*ROWS, ("1", "n/a")]), "line 22: 'n/a' is not a finite number"),
        (text(rows=[*ROWS, ("7",)]), "line 22: there are 1 values"),
        (text(rows=[*ROWS, (ROWS[0][0], "3")]), "line 22: x = 0.01 comes twice"),
        (text(rows=[("-1", "3"), *ROWS]), "line 2: the radius is below 0"),
        (text(rows=ROWS[:5]), "line 6: .* needs at least 16"),
    ],
)
def test_an_ambiguous_profile_is_refused_by_line(tmp_path, content, words):
    (tmp_path / "p.csv").write_text(content)
    with pytest.raises(wavelens.InputError, match=words):
        read_profile(tmp_path / "p.csv")


R = np.geomspace(0.5, 200, 24).round(4)
RHO = np.array([float(f"{value:.6g}") for value in 1e9 / R**2])
WHERE = {"z_lens": 0.5, "z_source": 2, "xi0": "2 kpc"}
# In M☉/kpc², from astropy's constants and its distances for Planck18.
SIGMA_CR = 2.02350362e09
DENSITY = RHO * 2 / SIGMA_CR


@pytest.fixture
def read(tmp_path):
    def run(content, quantity="", **setting):
        (tmp_path / "p.txt").write_text(content)
        return read_profile(tmp_path / "p.txt", quantity, Setting(**setting))

    return run


def assert_halo(profile):
    assert profile.quantity == "density"
    np.testing.assert_allclose([profile.x, profile.values], [R / 2, DENSITY], rtol=2e-6)


def test_pandas(read):
    frame = pd.DataFrame(
        {"n part": range(5, 29), "r (kpc)": R, "rho [Msun / kpc^3]": RHO, "v (km/s)": np.nan}
    )
    for content in (
        *(frame.to_csv(sep=sep, index=index) for sep in ",;\t" for index in (True, False)),
        frame.fillna(1).to_csv(sep=" "),
        frame.to_csv(sep=";", decimal=","),
        frame.to_string(),
        frame.to_string(index=False),
        frame.set_index("r (kpc)").to_string(),
        frame.set_index("r (kpc)")["rho [Msun / kpc^3]"].to_csv(),
    ):
        assert_halo(read(content, **WHERE))
    bare = pd.DataFrame(np.column_stack([R, RHO]))
    for content in (bare.to_csv(), bare.to_csv(header=False), bare.to_csv(index=False), bare.to_string()):
        assert_halo(read(content, "density", radius_unit="kpc", value_unit="Msun/kpc3", **WHERE))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ('"","r..kpc.","rho..Msun.kpc.3."', '"{}",{},{}'),
        ('"";"r_kpc";"rho_Msun_kpc3"', '"{}";{};{}'),
        ('"r (kpc)" "rho (Msun/kpc^3)"', '"{}" {} {}'),
        ("r/kpc rho/(Msun/kpc^3)", "{} {} {}"),
        ("# r [kpc]  rho(r) [M_sun kpc^-3]", "{1} {2}"),
        ("# radius in kpc, density in M☉/kpc³", "{1} {2}"),
        ("# r rho\n# kpc Msun/kpc3", "{1} {2}"),
        ("r,rho\n(kpc),(Msun/kpc3)", "{1},{2}"),
        ("# Column 1: r (kpc)\n# Column 2: rho (Msun/kpc3)", "{1} {2}"),
    ],
)
def test_r_and_headers_typed_for_numpy(read, header, row):
    rows = [row.format(i + 1, *pair) for i, pair in enumerate(zip(R, RHO, strict=True))]
    content = "\n".join([header, *(line.replace(".", ",") if ";" in row else line for line in rows)])
    assert_halo(read(content, **WHERE))


@pytest.mark.parametrize("style", ["ecsv", "ipac", "basic", "csv", "commented_header", "fixed_width"])
def test_astropy(tmp_path, style):
    units = {"radius": "kpc", "rho": "solMass / kpc3"}
    table = Table({"note": ["a b"] * len(R), "rho": RHO, "radius": R}, units=units)
    table["rho"].description = "not in unit: g, though long enough to be folded " * 4
    table.write(tmp_path / "p.txt", format=f"ascii.{style}")
    stated = {} if style in ("ecsv", "ipac") else {"radius_unit": "kpc", "value_unit": "Msun/kpc3"}
    assert_halo(read_profile(tmp_path / "p.txt", "", Setting(**WHERE, **stated)))


@settings(max_examples=15)
@given(
    st.sampled_from([("r (pc)", 1e3 * R), ("log10_r_kpc", np.log10(R)), ("ln(r/Mpc)", np.log(R / 1e3))]),
    st.sampled_from([("rho [Msun/pc3]", RHO / 1e9), ("lg rho (1e10 Msun/kpc^3)", np.log10(RHO) - 10)]),
    st.sampled_from(",;\t "),
    st.booleans(),
)
def test_units_and_logarithms_are_converted(tmp_path_factory, radius, value, sep, index):
    path = tmp_path_factory.mktemp("halo") / "p.csv"
    pd.DataFrame(dict([value, radius])).to_csv(path, sep=sep, index=index)
    assert_halo(read_profile(path, "", Setting(**WHERE)))


@pytest.mark.parametrize("name", ["kappa_err", "sigma", "e_kappa", "dkappa", "uncertainty"])
def test_a_column_of_uncertainties_and_a_row_at_the_centre(read, name):
    frame = pd.DataFrame({"x": [0, *R], "x_err": 7, "kappa": [np.inf, *(1 / R)], name: [np.nan, *(0.1 / R)]})
    profile = read(frame.to_csv())
    np.testing.assert_allclose([profile.x, profile.values, profile.uncertainty], [R, 1 / R, 0.1 / R])


@pytest.mark.parametrize(
    ("header", "quantity", "setting", "words"),
    [
        ("r (kpc),rho", "convergence", {}, "'rho' is a density, but quantity is convergence"),
        ("r (kpc),kappa", "", {}, r"'r \(kpc\)' is physical: give z_lens and z_source"),
        ("r (kpc),rho", "", WHERE, "'rho' has no unit"),
        ("r,rho", "", {}, "'rho' has no unit"),
        ("R,Sigma", "", {}, "'Sigma' has no unit"),
        ("log_r,kappa", "", {}, "'log_r' does not say which logarithm"),
        ("r,M_enc", "convergence", {}, "'M_enc' is not a radius or a convergence"),
        ("# r mass", "convergence", {}, "'mass' is not a radius"),
        ("x,kappa_bar", "convergence", {}, "'kappa_bar' is not a radius"),
        ("x,rho_nfw", "convergence", {}, "'rho_nfw' is a density"),
        ("x,x^2*rho", "density", {}, "is not a radius or a density"),
        ("rkpc,kappa", "", {}, "'rkpc' is physical"),
        ("r (kpc),rho (Msun/pc2)", "", WHERE, "not a density"),
        ("r (kpc),kappa (Msun/pc2)", "", WHERE, "a convergence is dimensionless"),
        ("r (kpc),kappa", "", {**WHERE, "radius_unit": "Mpc"}, "is in kpc, but radius_unit = 'Mpc'"),
        ("r (kpc),kappa", "", {**WHERE, "xi0": "2"}, "xi0 = '2' must be a length"),
        ("# the radius r then rho as usual", "convergence", {}, "mentions 'rho'"),
    ],
)
def test_a_header_that_cannot_be_trusted_is_refused_by_name(read, header, quantity, setting, words):
    with pytest.raises(wavelens.InputError, match=words):
        read(text(header), quantity, **setting)


@pytest.mark.parametrize("header", ["r/r_s,kappa_nfw", "x [Einstein radii],Sigma/Sigma_crit"])
def test_other_ways_to_head_a_convergence(read, header):
    profile = read(text(header))
    assert (profile.quantity, profile.scale, profile.values[0]) == ("convergence", None, 50)


def test_a_check_says_how_the_profile_was_understood(tmp_path):
    noise = 1 + 0.02 * np.random.default_rng(0).normal(size=len(R))
    pd.DataFrame({"r (kpc)": R, "rho": RHO * noise, "err": 0.02 * RHO}).to_csv(tmp_path / "halo.csv")
    keys = 'profile = "halo.csv"\nz_lens = 0.5\nz_source = 2\nxi0 = "2 kpc"\nvalue_unit = "Msun/kpc3"'
    spec = write_spec(tmp_path, "halo", "", (0.1, 10), {"y": (0.2, 0.5)}, keys)
    said = command("build", spec, "--check").stdout
    for words in (
        "'err' its uncertainty",
        "xi0 = 2000 pc",
        "smoothing moves F by",
        "warning: the profile adds",
    ):
        assert words in said
    assert builder.load_lens(str(spec)).MLz == pytest.approx(1.5 * np.pi * 4 * SIGMA_CR)
