"""A lens from another package goes everywhere, with no edit to wavelens. It is in examples/strings."""

import json
import shutil
import sys

import mpmath
import numpy as np
import pytest
from playwright.sync_api import expect

import wavelens
import wavelens_builder as builder
from harness.processes import WAVELENS, Server, run, succeed
from harness.reference import ROOT, error
from harness.stores import republish

pytestmark = pytest.mark.long

POINT = {"y": 0.5, "theta": 0.6, "ratio": 0.4}
W = [0.01, 1.0, 19.0]
WORDS = [*(f"--{name}={value}" for name, value in POINT.items()), "--w", ",".join(map(str, W))]


def defining_integral(w):
    """Along each axis in turn, from the string outwards on a ray at 45°."""
    total, ray = 1, mpmath.expjpi(0.25)
    for y, pull in ((0.5 * np.cos(0.6), 1), (0.5 * np.sin(0.6), 0.4)):
        first = -(pull**2) / 2 - pull * abs(y)

        def wave(t, y=y, pull=pull, first=first):
            return sum(
                mpmath.expj(w * ((s * ray * t - y) ** 2 / 2 - pull * ray * t - first)) for s in (1, -1)
            )

        with mpmath.workdps(30):
            total *= mpmath.sqrt(w / (2 * mpmath.pi)) * mpmath.quad(wave, [0, 1, 2, 5, 30, 300])
    return complex(total)


@pytest.fixture(scope="module")
def truth():
    return np.array([defining_integral(w) for w in W])


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The environment of a process that has the package."""
    site = tmp_path_factory.mktemp("site")
    offline = ("--no-deps", "--no-build-isolation", "--no-index")
    succeed(sys.executable, "-m", "pip", "install", *offline, "--target", site, ROOT / "examples/strings")
    return {"PYTHONPATH": str(site)}


@pytest.fixture(scope="module")
def built(installed, tmp_path_factory):
    store = tmp_path_factory.mktemp("store")
    succeed(WAVELENS, "build", "strings", "--store", store, env=installed)
    return store


def values(*words, env):
    reply = json.loads(succeed(WAVELENS, *words, *WORDS, "--format", "json", env=env))
    return np.array(reply["re"]) + 1j * np.array(reply["im"]), reply


def test_it_is_computed_by_its_own_method(installed, truth, tmp_path):
    found, reply = values("compute", "strings", env=installed)
    assert (error(found, truth).max() < 1e-10, reply["method"]) == (True, "quadrature")
    refused = run(WAVELENS, "compute", "strings", *WORDS, "--method", "flow", env=installed)
    assert "use quadrature, exact" in refused.stderr
    succeed(WAVELENS, "plot", "strings", *WORDS, "-o", tmp_path / "F.png", env=installed)


def test_it_is_stored_and_validated(installed, built, truth):
    assert error(values("eval", "strings", "--store", built, env=installed)[0], truth).max() < 1e-6
    lines = succeed(WAVELENS, "validate", "strings", "--store", built, env=installed).splitlines()
    assert [line.split()[:3] for line in lines[1:]] == [["ok", "exact", "bulk"], ["ok", "exact", "edge"]]


def test_an_edit_to_its_code_is_built_again_and_a_poor_method_is_not_published(installed, built, tmp_path):
    shutil.copytree(installed["PYTHONPATH"], site := tmp_path / "site")
    words = WAVELENS, "build", "strings", "--store", built
    assert "up to date" in run(*words, env={"PYTHONPATH": str(site)}).stderr
    file = site / "strings_lens/lens.py"
    file.write_text(file.read_text().replace('"nodes": 48', '"nodes": 9'))
    assert "above its tolerance of 1e-06" in run(*words, env={"PYTHONPATH": str(site)}).stderr


def test_it_is_served_and_shown_on_the_page(installed, built, truth, page):
    with Server(built, env=installed) as server, wavelens.Client(server.url) as client:
        assert error(client.amplification("strings", W, **POINT), truth).max() < 1e-6
        with pytest.raises(wavelens.DomainError, match=r"w = 21\.0"):
            client.amplification("strings", [21, -1], **POINT)
        page.goto(server.url)
        expect(page.locator("#summary")).to_contain_text("has 4 images. Inside the box")
        expect(page.locator("#source-plane .curve")).to_have_count(1)
        expect(page.locator("#meaning-ratio")).to_contain_text("second string’s tension")
        expect(page.locator("#value-ratio")).to_have_value("0.5")
        expect(page.locator("#curl")).to_contain_text("strings/amplification")
        expect(page.get_by_role("alert")).to_be_hidden()
        page.fill("#value-y", "1.9")
        page.keyboard.press("Enter")
        expect(page.locator("#summary")).to_contain_text("has 1 image.")


def test_bilby_has_a_model_and_priors_for_it(installed, built, truth):
    script = f"""
import pickle, bilby, numpy as np, wavelens.bilby as lensing, wavelens, wavelens_builder
from harness.binaries import BINARY, generator
model = pickle.loads(pickle.dumps(lensing.binary_black_hole_strings))
waveforms, priors = generator(model, lens_tables={str(built)!r}), lensing.default_priors("strings")
table = lensing.check_priors(priors, waveforms)
assert list(priors) == ["MLz", "y", "theta", "ratio"] and priors["ratio"].minimum == 0.1
assert lensing.default_priors(table) == priors == lensing.default_priors(wavelens_builder.solved("strings"))
mass, plain = 1 / (100 * wavelens.W_PER_MASS_HZ), generator(bilby.gw.source.lal_binary_black_hole)
strain = waveforms.frequency_domain_strain({{**BINARY, "MLz": mass, **{POINT}}})["plus"]
print(strain[400] / plain.frequency_domain_strain(BINARY)["plus"][400])
print(table.last_echo(20, 200, 100, **{POINT}))
"""
    factor, echo = succeed(sys.executable, "-c", script, env=installed, cwd=ROOT).split()
    assert complex(factor) == pytest.approx(truth[1].conjugate(), abs=1e-6)
    assert float(echo) == pytest.approx(1.97e-3 * (np.cos(0.6) + 0.4 * np.sin(0.6)), rel=1e-3)


def test_without_the_package_its_table_says_what_to_install_and_the_others_work(built, tables, tmp_path):
    shutil.copytree(built, tmp_path / "store")
    republish(tables["point"], tmp_path / "store")
    with pytest.raises(wavelens.NewerFormatError, match="install the package that gives the lens 'strings'"):
        wavelens.open_table(tmp_path / "store", "strings")
    with Server(tmp_path / "store") as server:
        listing = server.get("/v1/tables").json()
    assert [table["name"] for table in listing["tables"]] == ["point"]
    assert [(it["table"], it["code"]) for it in listing["problems"]] == [("strings", "table_too_new")]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("starts =", "start =", "'start' is unknown. Did you mean 'starts'"),
        ("priors.ratio", "priors.rato", "'rato' is unknown"),
        ("lens:STRINGS", "lens:STRING", "cannot load 'strings_lens.lens:STRING'"),
    ],
)
def test_a_fault_in_its_file_is_named(old, new, words, installed, tmp_path):
    shutil.copytree(installed["PYTHONPATH"], site := tmp_path / "site")
    file = site / "strings_lens/strings.toml"
    file.write_text(file.read_text().replace(old, new))
    assert words in run(WAVELENS, "compute", "strings", *WORDS, env={"PYTHONPATH": str(site)}).stderr


def test_a_lens_that_is_not_registered_is_computed_and_refuses_the_rest(tmp_path):
    class Sheet(builder.AbstractLens):
        name, methods, parameters = "sheet", ("Closed_Form",), {"kappa": builder.Parameter(0, 1)}

        def compute(self, method, w, given):
            return np.full(w.shape, 1 / (1 - self.bind(given)["kappa"]), complex)

    assert builder.amplification(Sheet(), [1], kappa=0.5, method="closed-form") == [2]
    for call in (builder.images, builder.caustic, builder.solved):
        with pytest.raises(builder.ValidityError, match="lens 'sheet' has no"):
            call(Sheet())
    with pytest.raises(builder.ValidityError, match="does not cover lens 'sheet': use Closed_Form"):
        builder.amplification(Sheet(), [1], kappa=0.5, method="flow")
    with pytest.raises(builder.SpecError, match="no kind of table"):
        builder.build(builder.Spec("sheet", "", {"y": (0.0, 1.0)}), tmp_path, lens=Sheet())
