"""The page's chirp, in Chromium, against geometric optics and NumPy."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

# GM☉/c³ in s.
SUN = 4.925490947641267e-6
RATE = 2048
TIMES = np.arange(-1.25 * RATE, 2 * RATE + 1) / RATE
F_HZ = np.fft.rfftfreq(32 * RATE, 1 / RATE)


def reference(transfer=1.0):
    """The chirp at TIMES, by NumPy's FFT, whose sign is LAL's. It needs every echo to be under 25 s."""
    f = np.clip(F_HZ, 20, 256)
    fade = np.sin(np.pi / 2 * np.interp(f, [20, 28, 100, 256], [0, 1, 1, 0])) ** 2
    bare = fade * f ** (-7 / 6) * np.exp(-1j * (3 / 128 * (np.pi * 30 * SUN * f) ** (-5 / 3) - np.pi / 4))
    strain = np.fft.irfft(bare * transfer) / np.abs(np.fft.irfft(bare)).max()
    return strain[np.round(TIMES * RATE).astype(int)]


def point_lens(y):
    """The amplitudes of the minimum and the saddle, and the saddle's delay in s for each M☉."""
    root = np.sqrt(y**2 + 4)
    bright, faint = np.sqrt((y**2 + 2) / (2 * y * root) + np.array([0.5, -0.5]))
    return bright, faint, 4 * SUN * (y * root / 2 + np.log((root + y) / (root - y)))


def rays(y, mass):
    """A saddle is a quarter of a cycle ahead in LAL's convention."""
    bright, faint, delay = point_lens(y)
    return reference(bright + 1j * faint * np.exp(-2j * np.pi * F_HZ * delay * mass))


@pytest.fixture
def computed(page, server, tables):
    """The page's lensed strain, the share of its energy after 2 s, and how many requests it took."""
    page.goto(f"{server.url}/healthz")
    script = """async ([table, mass, parameters]) => {
      const [api, chirp] = [await import("./static/api.js"), await import("./static/chirp.js")];
      const { findDetector } = await import("./static/detectors.js");
      const source = { detector: findDetector("ligo"), chirpMass: 30 };
      let calls = 0;
      const factor = (w) => (calls++, api.amplification(table, parameters, w));
      const signal = await chirp.lensed(factor, mass, source);
      return [signal.strain.join(), chirp.shareAfter(signal, 2), calls];
    }"""

    def compute(name, mass, **parameters):
        table = {"name": name, "version": tables[name].version}
        strain, late, calls = page.evaluate(script, [table, mass, parameters])
        return np.array(strain.split(","), float), late, calls

    return compute


def test_the_echo_is_late_and_has_the_morse_phase(computed):
    strain, late, _ = computed("point", 4e4, y=1)
    np.testing.assert_allclose(strain, rays(1, 4e4), atol=3e-3)
    assert abs(late) < 1e-5


def test_with_no_lens_the_frequency_rises_as_the_quadrupole_formula_says(computed):
    strain, _, _ = computed("point", 1e-3, y=1)
    crossings = TIMES[:-1][(strain[:-1] * strain[1:] < 0) & (TIMES[:-1] > -0.3) & (TIMES[:-1] < -0.05)]
    cycles = 2 * (-crossings / (5 * 30 * SUN)) ** (5 / 8) / (2 * np.pi)
    assert len(cycles) > 15
    np.testing.assert_allclose(cycles[0] - cycles, np.arange(len(cycles)) / 2, atol=0.06)


def test_wave_optics_matches_numpy(computed, tables):
    for name, mass, parameters in [
        ("cis", 300, {"y": 0.3, "xc": 0.05}),
        ("sis", 1e4, {"y": 0}),
        ("embedded", 2e3, {"y": 0.95, "theta": 0.05, "gamma": 0.6, "kappa": 0.6}),
    ]:
        expected = reference(tables[name].transfer(np.clip(F_HZ, 20, 256), MLz=mass, **parameters))
        np.testing.assert_allclose(computed(name, mass, **parameters)[0], expected, atol=1e-4)


def test_a_late_echo_never_wraps_into_the_plot(computed):
    bright, faint, delay = point_lens(1)
    # The first three would land in the plot, with the first segment, the second, or both.
    both = next(t for t in 907**0.5 * np.arange(2, 99) if t % 1361**0.5 < 1.5)
    requests = []
    for seconds in (907**0.5 + 0.1, 1361**0.5, both, 32, 1000.3):
        strain, late, calls = computed("point", seconds / delay, y=1)
        np.testing.assert_allclose(strain, bright * reference(), atol=1e-3)
        assert late == pytest.approx(faint**2 / (bright**2 + faint**2), abs=1e-3)
        requests.append(calls)
    assert requests[:3] == [3, 3, 4]


def show(page, url):
    page.goto(url)
    expect(page.locator("#strain")).to_have_attribute("aria-label", re.compile("peaks"))


def enter(page, name, value):
    page.fill(f"#value-{name}", str(value))
    page.keyboard.press("Enter")


def test_the_first_load_draws_the_echo_where_it_belongs(page, server):
    show(page, f"{server.url}/?table=point")
    expect(page.locator("#waveform")).to_contain_text(re.compile("MLz = 10000 M☉.* 0.197 s"))
    expect(page.locator("#strain")).to_have_attribute("aria-label", re.compile("from -0.5 to 0.25 s"))
    expect(page.locator("#late")).to_be_empty()
    # The top and bottom of the blue curve in each column, between the margins.
    script = """(canvas) => Array.from({ length: canvas.width - 72 }, (_, x) => {
      const d = canvas.getContext("2d").getImageData(58 + x, 0, 1, canvas.height).data, rows = [];
      for (let i = 0; i < d.length; i += 4) if (d[i + 3] > 100 && d[i + 2] > d[i] + 80) rows.push(i / 4);
      return rows.length ? (rows[0] + rows.at(-1)) / 2 : NaN;
    })"""
    rows = np.array(page.locator("#strain").evaluate(script))
    expected = np.interp(-0.5 + 0.75 * (np.arange(len(rows)) + 0.5) / len(rows), TIMES, rays(0.3, 1e4))
    seen = np.isfinite(rows)
    assert seen.mean() > 0.7
    assert np.corrcoef(-rows[seen], expected[seen])[0, 1] > 0.99


def test_it_follows_the_keyboard_and_the_url_keeps_the_mass(page, server):
    show(page, f"{server.url}/?table=point&y=1")
    page.focus("#slider-MLz")
    page.keyboard.press("Home")
    expect(page.locator("#strain")).to_have_attribute(
        "aria-label", re.compile(r"to 0.1 s.* at 1.0\d\d times")
    )
    enter(page, "MLz", 1e6)
    page.wait_for_url(re.compile("axis=w&MLz=1000000&"))
    show(page, page.url)
    expect(page.locator("#value-MLz")).to_have_value("1000000")
    expect(page.locator("[name=axis][value=w]")).to_be_checked()
    bright, faint, _ = point_lens(1)
    share = faint**2 / (bright**2 + faint**2)
    expect(page.locator("#late")).to_contain_text(re.compile(f"About {share:.0%} .* beyond the plot"))


def test_a_band_outside_the_table_is_said_in_words(page, server):
    show(page, f"{server.url}/?table=cis")
    enter(page, "MLz", 1e5)
    expect(page.locator("#no-chirp")).to_contain_text(
        "w = 248 to 3170, and the table covers w = 1e-8 to 1000"
    )
    expect(page.locator("#strain")).to_be_hidden()
    expect(page.get_by_text("Download CSV")).to_be_enabled()
    enter(page, "MLz", re.search(r"and (\d+)\.$", page.inner_text("#no-chirp"))[1])
    expect(page.locator("#strain")).to_be_visible()
    expect(page.locator("#no-chirp")).to_be_empty()
    # This table ends at w = 200, so it needs a lighter lens.
    page.select_option("#table", "cis-cusp")
    expect(page.locator("#waveform")).to_contain_text("w = 15.5 to 198.")


def test_a_refusal_or_silence_leaves_no_old_curve(page, server):
    show(page, f"{server.url}/?table=embedded")
    enter(page, "gamma", 0.8)
    expect(page.locator("#no-chirp")).to_contain_text(re.compile("kappa|κ"))
    expect(page.locator("#strain")).to_be_hidden()
    enter(page, "gamma", 0.2)
    expect(page.locator("#strain")).to_be_visible()
    held = []
    page.route("**/amplification?*", lambda route: held.append(route))
    enter(page, "y", 1)
    expect(page.locator("#no-chirp")).to_contain_text("Waiting for the server")
    expect(page.locator("#strain")).to_be_hidden()
    for route in held:
        route.abort()
    expect(page.locator("#no-chirp")).to_contain_text("does not answer")


def test_on_a_phone_the_sliders_stay_in_sight_and_clear_of_each_plot(page, server):
    page.set_viewport_size({"width": 390, "height": 844})
    show(page, f"{server.url}/?table=embedded")
    for plot in ("strain", "size", "phase"):
        page.locator(f"#{plot}").evaluate("(canvas) => canvas.scrollIntoView()")
        for name in ("y", "theta", "gamma", "kappa", "MLz", "chirp-mass"):
            expect(page.locator(f"#slider-{name}")).to_be_in_viewport(ratio=0.99)
        box = page.locator(f"#{plot}").bounding_box()
        assert -1 < box["y"] < page.locator("#controls").bounding_box()["y"] - box["height"]
    expect(page.locator("#meaning-y")).to_be_hidden()
    page.get_by_role("button", name="Explain").click()
    expect(page.locator("#meaning-y")).to_be_visible()
