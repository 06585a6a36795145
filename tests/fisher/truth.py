"""A lensed Fisher matrix in LAL's convention, that uses no table and neither Fisher code."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import lal
import lalsimulation
import mpmath
import numpy as np

# Each parameter, and the step of its central difference.
STEPS = {
    "Mc": 1e-5,
    "eta": 1e-6,
    "Mpc": 1e-2,
    "ra": 1e-6,
    "dec": 1e-6,
    "iota": 1e-5,
    "psi": 1e-5,
    "time": 1e-7,
    "phase": 1e-5,
    "chi1": 1e-5,
    "chi2": 1e-5,
    "MLz": 1e-3,
    "y": 1e-6,
}
# The codes differ in what they call time 0 and phase 0, which changes the errors on those two alone.
COMPARED = [name for name in STEPS if name not in ("time", "phase")]
EARTH_SECONDS = 6371e3 / lal.C_SI


class Site(NamedTuple):
    """An L on a round Earth. The azimuth is that of its first arm, from east towards north."""

    latitude: float
    longitude: float
    azimuth: float
    psd: Callable


@functools.cache
def point_lens(band, mass, y):
    """F in closed form, at np.geomspace(*band)."""
    x = (y + np.sqrt(y * y + 4)) / 2
    first = (x - y) ** 2 / 2 - np.log(x)
    return np.array(
        [
            mpmath.exp(mpmath.pi * v / 2 + 1j * v * (mpmath.log(v) - 2 * first))
            * mpmath.gamma(1 - 1j * v)
            * mpmath.hyp1f1(1j * v, 1, 1j * v * y * y)
            for v in 4 * np.pi * lal.MTSUN_SI * mass * np.geomspace(*band)
        ],
        complex,
    )


def polarisations(f, p, approximant):
    total, gap = p["Mc"] / p["eta"] ** 0.6 * lal.MSUN_SI, np.sqrt(1 - 4 * p["eta"])
    frequencies = lal.CreateREAL8Vector(len(f))
    frequencies.data = f
    source = (total * (1 + gap) / 2, total * (1 - gap) / 2, 0, 0, p["chi1"], 0, 0, p["chi2"])
    view = (f[0], p["Mpc"] * 1e6 * lal.PC_SI, p["iota"])
    model = lalsimulation.GetApproximantFromString(approximant)
    pair = lalsimulation.SimInspiralChooseFDWaveformSequence(0, *source, *view, None, model, frequencies)
    return [series.data.data for series in pair]


def direction(latitude, longitude):
    return np.array([*np.cos(latitude) * np.array([np.cos(longitude), np.sin(longitude)]), np.sin(latitude)])


def strain(band, site, gmst, p, approximant):
    f = np.geomspace(*band)
    up, east = direction(site.latitude, site.longitude), direction(0, site.longitude + np.pi / 2)
    arm = np.cos(site.azimuth) * east + np.sin(site.azimuth) * np.cross(up, east)
    tensor = (np.outer(arm, arm) - np.outer(np.cross(up, arm), np.cross(up, arm))) / 2
    pattern = lal.ComputeDetAMResponse(tensor.astype("f4"), p["ra"], p["dec"], p["psi"], gmst)
    time = p["time"] - EARTH_SECONDS * up @ direction(p["dec"], p["ra"] - gmst)
    unlensed = np.dot(pattern, polarisations(f, p, approximant))
    lens = point_lens(band, p["MLz"], p["y"]).conj() if "MLz" in p else 1
    return unlensed * lens * np.exp(1j * p["phase"] - 2j * np.pi * f * time)


def forecast(band, sites, gmst, point, approximant="IMRPhenomD"):
    """The SNR, and the 1σ error on each parameter of `point`."""
    f = np.geomspace(*band)
    widths = np.gradient(f)
    widths[[0, -1]] /= 2

    def whitened(**change):
        p = {**point, **change}
        return np.concatenate(
            [strain(band, site, gmst, p, approximant) * np.sqrt(4 * widths / site.psd(f)) for site in sites]
        )

    slopes = np.array(
        [
            (whitened(**{name: value + STEPS[name]}) - whitened(**{name: value - STEPS[name]}))
            / (2 * STEPS[name])
            for name, value in point.items()
        ]
    )
    scale = np.linalg.norm(slopes, axis=1)
    unit = slopes / scale[:, None]
    errors = np.sqrt(np.diag(np.linalg.inv((unit @ unit.conj().T).real))) / scale
    return np.linalg.norm(whitened()), dict(zip(point, errors, strict=True))


def departures(errors, expected, names):
    """Each error over the true one, less 1. `names` maps our name for a parameter to the code's."""
    return {name: float(errors[names[name]] / expected[name] - 1) for name in COMPARED if name in expected}


def echo_time(f, ratio, clock):
    """When the echo comes, given lensed over unlensed strain, and the code's phase for a delay of 1 s."""
    t = np.arange(-0.06, 0.06, 2e-5)
    pulse = ratio * np.exp(-(((f - 200) / 50) ** 2))
    envelope = np.abs(np.exp(-1j * np.outer(t, clock)) @ pulse)
    assert abs(t[envelope.argmax()]) < 1e-4
    return t[np.where(abs(t) > 0.025, envelope, 0).argmax()]


def chirp_time(f, strain, clock):
    """When the chirp passes f[0], less when it passes 100 Hz, by the same clock. It should be negative."""
    times = np.diff(np.unwrap(np.angle(strain))) / np.diff(clock)
    return times[0] - times[np.searchsorted(f, 100)]
