"""The page's chirp, in Chromium, against geometric optics and NumPy."""

import numpy as np
import pytest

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
      let calls = 0;
      const signal = await chirp.lensed((w) => (calls++, api.amplification(table, parameters, w)), mass);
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
