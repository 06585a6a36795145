"""The page's detectors, mismatch and delays, in Chromium, against bilby, the client and closed forms."""

import dataclasses
import re
import runpy
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

import wavelens
from harness.reference import ROOT
from wavelens_grids.tables.images import images_of
from wavelens_grids.tables.table import Table

# GM☉/c³ in s.
SUN = 4.925490947641267e-6
CURVES = Path(find_spec("bilby").origin).parent / "gw/detector/noise_curves"
# In Hz.
BANDS = {"ligo": (20, 2048), "et": (5, 2048), "lisa": (1e-4, 0.1)}


def band_of(detector, chirp_mass):
    low, high = BANDS[detector]
    return low, min(high, 256 * 30 / chirp_mass)


def amplitude(f, low, high):
    rise, fall = np.interp(f, [low, 1.4 * low], [0, 1]), np.interp(f, [high * 100 / 256, high], [1, 0])
    return f ** (-7 / 6) * (np.sin(np.pi / 2 * rise) * np.sin(np.pi / 2 * fall)) ** 2


def pages_psd(page, detector, f):
    """Between 2000 of its values, which are quicker to fetch than all."""
    script = "async ([key, f]) => f.map((await import('./static/detectors.js')).findDetector(key).psd).join()"
    nodes = np.geomspace(f.min(), f.max(), 2000)
    return np.interp(f, nodes, np.array(page.evaluate(script, [detector, nodes.tolist()]).split(","), float))


def point_lens(y):
    """The magnifications of the minimum and the saddle, and the saddle's delay in s for each M☉."""
    root = np.sqrt(y**2 + 4)
    mean = (y**2 + 2) / (2 * y * root)
    return mean + 0.5, mean - 0.5, 4 * SUN * (y * root / 2 + np.log((root + y) / (root - y)))


@pytest.fixture
def computed(page, server, tables):
    """The page's mismatch, and how many requests it took."""
    page.goto(f"{server.url}/healthz")
    script = """async ([table, key, chirpMass, mass, parameters]) => {
      const load = (name) => import(`./static/${name}.js`);
      const [api, detectors, { mismatchOf }] = await Promise.all(["api", "detectors", "mismatch"].map(load));
      let calls = 0;
      const factor = (w) => (calls++, api.amplification(table, parameters, w));
      const found = await mismatchOf(factor, mass, { detector: detectors.findDetector(key), chirpMass });
      return [found.mismatch, calls];
    }"""

    def compute(name, detector, chirp_mass, mass, **parameters):
        table = {"name": name, "version": tables[name].version}
        return page.evaluate(script, [table, detector, chirp_mass, mass, parameters])

    return compute


def show(page, url):
    page.goto(url)
    expect(page.locator("#mismatch")).to_have_text(re.compile(r"\d"))


def enter(page, name, value):
    page.fill(f"#value-{name}", str(value))
    page.keyboard.press("Enter")


def test_the_noise_is_bilbys_or_for_lisa_the_examples(page, server):
    page.goto(f"{server.url}/healthz")
    for detector, file, allowed in [("ligo", "aLIGO_ZERO_DET_high_P", 0.02), ("et", "ET_B", 0.05)]:
        f, curve = np.geomspace(*BANDS[detector], 300), np.loadtxt(CURVES / f"{file}_psd.txt", unpack=True)
        np.testing.assert_allclose(
            pages_psd(page, detector, f) ** 0.5, np.interp(f, *curve) ** 0.5, rtol=allowed
        )
    f, lisa = np.geomspace(*BANDS["lisa"], 300), runpy.run_path(ROOT / "examples/noise_curves.py")["lisa"]
    np.testing.assert_allclose(pages_psd(page, "lisa", f), lisa(f), rtol=1e-3)


def test_the_mismatch_is_the_clients(computed, page, tables):
    for name, detector, chirp_mass, mass, parameters in [
        ("point", "ligo", 30, 0.5, {"y": 1}),
        ("point", "ligo", 200, 3e3, {"y": 0.3}),
        ("sis", "et", 1.2, 300, {"y": 0.5}),
        ("cis", "lisa", 1e6, 3e7, {"y": 0.3, "xc": 0.05}),
        # The third image to arrive is the brightest.
        ("embedded", "et", 30, 2e4, {"y": 0.95, "theta": 0.05, "gamma": 0.6, "kappa": 0.6}),
    ]:
        band = band_of(detector, chirp_mass)
        f = np.linspace(*band, 2**14)
        transfer, psd = tables[name].transfer(f, MLz=mass, **parameters), pages_psd(page, detector, f)
        expected = wavelens.mismatch(f, amplitude(f, *band), transfer, psd)
        found = computed(name, detector, chirp_mass, mass, **parameters)[0]
        assert found == pytest.approx(expected, rel=1e-4)


def test_echoes_later_than_any_segment_count_and_may_be_the_brightest(computed, tables):
    bright, faint, delay = point_lens(1)
    # The first two wrap onto the first image, in the first segment and in the second.
    wrapping = [6000 / 236 * (prime / 809) ** 0.5 for prime in (907, 1361)]
    found = [computed("point", "ligo", 30, seconds / delay, y=1) for seconds in (*wrapping, 1000.3)]
    assert [mismatch for mismatch, _ in found] == pytest.approx(
        [1 - (bright / (bright + faint)) ** 0.5] * 3, rel=1e-3
    )
    assert [calls for _, calls in found] == [4, 4, 3]
    point = {"y": 1.05, "theta": 0.02, "gamma": 0.6, "kappa": 0.6}
    images = tables["embedded"].geometry(**point)["images"]
    sizes, mass = np.abs([image["magnification"] for image in images]), 1e7
    assert images[sizes.argmax()]["delay"] * 4 * SUN * mass > 40
    expected = 1 - (sizes.max() / sizes.sum()) ** 0.5
    assert computed("embedded", "ligo", 30, mass, **point)[0] == pytest.approx(expected, rel=2e-3)


def test_lisa_brings_its_own_masses_band_and_hours_and_the_url_keeps_them(page, server):
    show(page, f"{server.url}/?table=point&y=1&axis=hz&MLz=10000&from=10&to=2048")
    expect(page.locator("#size")).to_have_attribute("aria-label", re.compile("shaded from 20 to 256:"))
    page.select_option("#detector", "lisa")
    expect(page.locator("#scales")).to_contain_text("1e6 M☉, LISA sees it from 0.1 to 7.68 mHz")
    expect(page.locator("#value-MLz")).to_have_value("3.3e8")
    enter(page, "chirp-mass", 2e6)
    enter(page, "MLz", 4e9)
    page.wait_for_url(re.compile("MLz=4000000000&.*detector=lisa&chirp-mass=2000000"))
    show(page, page.url)
    expect(page.locator("#detector")).to_have_value("lisa")
    expect(page.locator("#size")).to_have_attribute(
        "aria-label", re.compile("shaded from 0.0001 to 0.00384:")
    )
    expect(page.locator("#strain")).to_have_attribute("aria-label", re.compile("from -9.26 to 37 h"))
    bright, faint, delay = point_lens(1)
    expect(page.locator("#summary")).to_contain_text(f"({4e9 * delay / 3600:.1f} hours) after the first")
    assert float(page.inner_text("#images tbody tr:last-child td:last-child")) == pytest.approx(
        4e9 * delay, rel=5e-4
    )
    # For two separate images, the SNR is where the fainter alone has an SNR of √2.
    expected = [1 - (bright / (bright + faint)) ** 0.5, (2 * (bright + faint) / faint) ** 0.5]
    assert [float(page.inner_text(f"#{name}")) for name in ("mismatch", "snr")] == pytest.approx(
        expected, rel=5e-3
    )


@pytest.mark.long
def test_words_stand_in_for_a_mismatch_that_cannot_be_had(page, server):
    show(page, f"{server.url}/?table=cis&MLz=1e-5&detector=virgo")
    expect(page.get_by_role("alert")).to_contain_text('no detector "virgo"')
    expect(page.locator("#mismatch")).to_contain_text("below")
    expect(page.locator("#snr")).to_contain_text("above")
    enter(page, "chirp-mass", 1e6)
    expect(page.locator("#no-chirp")).to_contain_text("must be from 1 to 200 M☉")
    expect(page.locator("#snr")).to_have_text("—")


@pytest.mark.long
def test_a_users_table_lists_its_arrivals(page, server, tables):
    table = Table(dataclasses.replace(tables["point"].manifest, provenance={}), tables["point"].arrays)
    page.route("**/images?*", lambda route: route.fulfill(json=images_of(table, {"y": 1})))
    page.goto(f"{server.url}/?table=point&y=1&MLz=1000")
    expect(page.locator("#summary")).to_contain_text("but not where their images lie")
    expect(page.locator("#images")).to_be_hidden()
    _, faint, delay = point_lens(1)
    found = [float(text) for text in page.locator("#arrivals tbody tr:last-child td").all_inner_texts()]
    assert found == pytest.approx([faint**0.5, delay / (4 * SUN), 1000 * delay], rel=2e-3)


@pytest.mark.long
@pytest.mark.parametrize(("detector", "chirp_mass"), [("ligo", 120), ("et", 1.2), ("lisa", 1e6)])
def test_another_source_has_its_own_chirp(detector, chirp_mass, page, server, tables):
    page.goto(f"{server.url}/healthz")
    script = """async ([table, key, chirpMass, mass]) => {
      const load = (name) => import(`./static/${name}.js`);
      const [api, detectors, chirp] = await Promise.all(["api", "detectors", "chirp"].map(load));
      const source = { detector: detectors.findDetector(key), chirpMass };
      return (await chirp.lensed((w) => api.amplification(table, { y: 0.3 }, w), mass, source)).strain.join();
    }"""
    table, mass = {"name": "point", "version": tables["point"].version}, 300 * chirp_mass
    found = np.array(page.evaluate(script, [table, detector, chirp_mass, mass]).split(","), float)
    low, high = band_of(detector, chirp_mass)
    low = max(low, 20 * 30 / chirp_mass)
    f = np.clip(np.fft.rfftfreq(2**16, chirp_mass / 30 / 2048), low, high)
    phase = 3 / 128 * (np.pi * chirp_mass * SUN * f) ** (-5 / 3) - np.pi / 4
    bare = amplitude(f, low, high) * np.exp(-1j * phase)
    strain = (
        np.fft.irfft(bare * tables["point"].transfer(f, MLz=mass, y=0.3)) / np.abs(np.fft.irfft(bare)).max()
    )
    np.testing.assert_allclose(found, strain[np.arange(-2560, 4097)], atol=2e-3)
