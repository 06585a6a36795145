"""examples/gwfish_lensed.py, in GWFish itself. The package index has only an empty package of that name."""

import importlib

import numpy as np
import pytest

from tests.fisher import truth

# The warnings are about GWFish's own code.
pytestmark = [pytest.mark.fisher, pytest.mark.filterwarnings("ignore::DeprecationWarning")]

NAMES = {
    "Mc": "chirp_mass",
    "eta": "eta",
    "Mpc": "luminosity_distance",
    "ra": "ra",
    "dec": "dec",
    "iota": "theta_jn",
    "psi": "psi",
    "phase": "phase",
    "chi1": "a_1",
    "chi2": "a_2",
    "MLz": "MLz",
    "y": "y",
}
CLASSES = [
    ("LALFD_Waveform", "IMRPhenomD"),
    ("LALFD_Waveform", "IMRPhenomXPHM"),
    ("LALTD_Waveform", "IMRPhenomT"),
    ("TaylorF2", "TaylorF2"),
    ("IMRPhenomD", "IMRPhenomD"),
]


@pytest.fixture(scope="module")
def recipe():
    pytest.importorskip("GWFish.modules.fishermatrix")
    # GWFish asks astropy where the detectors are, which must download nothing.
    with importlib.import_module("astropy.utils.iers").conf.set_temp("auto_download", False):
        yield importlib.import_module("examples.gwfish_lensed")


def network(recipe, points):
    detectors = recipe.detection.Network(["LHO", "LLO", "VIR"])
    for detector in detectors.detectors:
        detector.frequencyvector = np.geomspace(8, 1024, points)[:, None]
    return detectors


def compare(recipe, table, event, points=1000, names=("Mc", "eta", "chi1", "chi2", "MLz", "y")):
    """The SNR's departure from the truth, and the largest of the errors'."""
    detectors = network(recipe, points)
    snr, errors = recipe.forecast(detectors, table, event)
    parts = [detector.components[0] for detector in detectors.detectors]
    sites = [truth.Site(part.lat, part.lon, part.arm_azimuth, part.Sn) for part in parts]
    point = {"time": 0.0, **{ours: event[theirs] for ours, theirs in NAMES.items()}}
    gmst = truth.lal.GreenwichMeanSiderealTime(event["geocent_time"])
    true_snr, expected = truth.forecast((8, 1024, 2000), sites, gmst, point)
    departures = truth.departures(errors, expected, NAMES)
    print(f"SNR {snr:.4f} for {true_snr:.4f}; errors depart by {departures}")
    return abs(snr / true_snr - 1), np.abs([departures[name] for name in names]).max()


@pytest.mark.parametrize(("name", "approximant"), CLASSES)
def test_the_echo_is_late_in_geocent_time(recipe, table, wrong_sign, delay, name, approximant):
    f, base = np.arange(40, 512.125, 0.125), getattr(recipe.waveforms, name)
    # GWFish's own IMRPhenomD follows geocent_time only in the inspiral, which here ends at 406 Hz.
    band = (f >= 45) & (f < 380)

    def strain(kind, time=0.0):
        masses = {"mass_1": 5.0, "mass_2": 4.0, "luminosity_distance": 500.0, "theta_jn": 0.5}
        event = {**masses, "geocent_time": time, "MLz": 1000.0, "y": 1.0}
        return kind(approximant, event, {"frequencyvector": f[:, None], "f_ref": 50.0})()[band, 0]

    plain = strain(base)
    clock = np.angle(strain(base, 1e-4) / plain) / 1e-4
    assert truth.chirp_time(f[band], plain, clock) < -1
    for source, expected in (table, delay), (wrong_sign, -delay):
        ratio = strain(recipe.lensed(base, source)) / plain
        assert truth.echo_time(f[band], ratio, clock) == pytest.approx(expected, abs=5e-5)


def test_the_forecast_is_the_true_one(recipe, table):
    snr, errors = compare(recipe, table, recipe.EVENT)
    assert snr < 1e-4
    assert errors < 1e-3


def test_the_other_errors_agree_once_the_time_to_each_detector_is_reversed(recipe, table, monkeypatch):
    """GWFish gives that time the opposite sign to geocent_time, with or without a lens."""
    assert compare(recipe, table, recipe.EVENT, names=truth.COMPARED)[1] > 0.05
    monkeypatch.setattr(truth, "EARTH_SECONDS", -truth.EARTH_SECONDS)
    assert compare(recipe, table, recipe.EVENT, names=truth.COMPARED)[1] < 1e-2


def test_transfer_gives_the_same_snr_and_wrong_errors(recipe, wrong_sign):
    snr, errors = compare(recipe, wrong_sign, recipe.EVENT)
    assert snr < 1e-4
    assert errors > 0.03


def test_a_coarse_grid_is_refined(recipe, table, monkeypatch):
    event = {**recipe.EVENT, "MLz": 3000.0}
    assert compare(recipe, table, event, points=100)[1] < 1e-3
    monkeypatch.setattr(recipe, "resolve_ripples", lambda *_: None)
    assert compare(recipe, table, event, points=100)[1] > 5e-3


def test_a_heavy_lens_gets_shorter_steps(recipe, table):
    """Once the images are far apart, y is measured by their ratio alone, whatever their delay."""
    errors = [
        recipe.forecast(network(recipe, 1000), table, {**recipe.EVENT, "MLz": mass})[1]["y"]
        for mass in (3e4, 3e5)
    ]
    assert errors[1] == pytest.approx(errors[0], rel=0.01)
