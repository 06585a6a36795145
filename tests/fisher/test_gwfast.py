"""examples/gwfast_lensed.py, in gwfast itself."""

import copy
import functools
import importlib

import numpy as np
import pytest

import wavelens
from tests.fisher import truth

# The warnings are about gwfast's own code.
pytestmark = [pytest.mark.fisher, pytest.mark.filterwarnings("ignore::DeprecationWarning")]

NAMES = {
    "Mc": "Mc",
    "eta": "eta",
    "Mpc": "Mpc",
    "ra": "phi",
    "dec": "theta",
    "iota": "iota",
    "psi": "psi",
    "chi1": "chi1z",
    "chi2": "chi2z",
    "MLz": "MLz",
    "y": "y",
}
F = np.arange(30, 380, 0.125)
MODELS = {
    "TaylorF2": lambda models: models.TaylorF2_RestrictedPN(),
    "IMRPhenomD": lambda models: models.IMRPhenomD(),
    "IMRPhenomHM": lambda models: models.IMRPhenomHM(),
    "LAL IMRPhenomD": lambda models: models.LAL_WF("IMRPhenomD"),
    "LAL IMRPhenomXHM": lambda models: models.LAL_WF("IMRPhenomXHM", is_HigherModes=True),
}


@pytest.fixture(scope="module")
def recipe():
    return importlib.import_module("examples.gwfast_lensed")


@pytest.fixture(scope="module")
def network(recipe, table):
    """For a model. The detectors are made once, with a LAL model, which skips gwfast's slow warm-up."""
    made = recipe.detectors(recipe.waveforms.LAL_WF("IMRPhenomD"))

    def of(model):
        for signal in made.signals.values():
            signal.wf_model = model
        return made

    return of


def conjugated(model):
    """With `transfer` in the place of F."""
    wrong = copy.copy(model)
    wrong.factor = lambda f, event: model.factor(f, event).conj()
    return wrong


def with_own_chirp(model):
    """With the chirp left as gwfast has it."""
    wrong = copy.copy(model)
    wrong.Phi = lambda f, **event: model.Phi(f, **event) + 2 * model.base.Phi(f, **event)
    return wrong


def compare(recipe, detectors, model, event):
    """The SNR's departure from the truth, and the largest of the errors'."""
    snr, errors = recipe.forecast(detectors, model, event)
    errors["Mpc"] = 1e3 * errors["dL"]
    sites = [
        truth.Site(
            signal.det_lat_rad,
            signal.det_long_rad,
            signal.det_xax_rad - np.pi / 4,
            functools.partial(np.interp, xp=signal.strainFreq, fp=signal.noiseCurve, left=1, right=1),
        )
        for signal in detectors.signals.values()
    ]
    point = {ours: event.get(theirs) for ours, theirs in NAMES.items()}
    point.update(Mpc=1e3 * event["dL"], dec=np.pi / 2 - event["theta"], time=0.0, phase=0.0)
    band = (10, float(model.fcut(**event)), 2000)
    true_snr, expected = truth.forecast(band, sites, 2 * np.pi * event["tcoal"], point)
    departures = truth.departures(errors, expected, NAMES)
    print(f"SNR {snr:.4f} for {true_snr:.4f}; errors depart by {departures}")
    return abs(snr / true_snr - 1), np.abs(list(departures.values())).max()


def strain(signal, f, time=0.0, mass=1000.0):
    """Of a light binary, behind a lens at y = 1."""
    values = (9.5, 0.24, 0.5, 1.2, 1.2, 0.5, 0.5, time / 86400, *[0.0] * 7, mass, 1.0 * bool(mass), 0.0)
    return np.asarray(signal.GWstrain(f[:, None], *(np.array([value]) for value in values)))[:, 0]


@pytest.mark.parametrize("name", MODELS)
def test_gwfasts_own_chirp_runs_backwards_in_tcoal(recipe, network, name):
    """If this fails, gwfast has changed the sign of its chirps, and the recipe must stop conjugating them."""
    signal = network(MODELS[name](recipe.waveforms)).signals["H1"]
    own = strain(signal, F)
    assert truth.chirp_time(F, own, np.angle(strain(signal, F, 1e-4) / own) / 1e-4) > 1


@pytest.mark.parametrize("name", ["TaylorF2", "IMRPhenomD", "IMRPhenomHM"])
def test_the_echo_is_late_in_tcoal_and_the_chirp_runs_forwards(recipe, network, table, delay, name):
    model = recipe.Lensed(MODELS[name](recipe.waveforms), table)
    signal = network(model).signals["H1"]
    plain = strain(signal, F, mass=0.0)
    clock = np.angle(strain(signal, F, 1e-4, mass=0.0) / plain) / 1e-4
    assert truth.chirp_time(F, plain, clock) < -1
    for lensed, expected in (model, delay), (conjugated(model), -delay):
        ratio = strain(network(lensed).signals["H1"], F) / plain
        assert truth.echo_time(F, ratio, clock) == pytest.approx(expected, abs=5e-5)


def test_higher_modes_are_the_conjugate_of_lals(recipe, table):
    model = recipe.Lensed(recipe.waveforms.IMRPhenomHM(), table)
    event = {"Mc": 9.5, "eta": 0.15, "dL": 0.5, "iota": 1.0, "chi1z": 0.3, "chi2z": 0.1}
    events = {name: np.array([value]) for name, value in {**event, "Lambda1": 0.0, "Lambda2": 0.0}.items()}
    ours = np.ravel(model.hphc(F[:, None], **events))
    lals = np.ravel(truth.polarisations(F, {**event, "Mpc": 500, "chi1": 0.3, "chi2": 0.1}, "IMRPhenomHM"))
    distance = np.linalg.norm(ours - lals.conj()) / np.linalg.norm(lals)
    print(f"distance {distance:.2g}")
    assert distance < 1e-3


def test_the_forecast_is_the_true_one(recipe, network, table):
    model = recipe.Lensed(recipe.waveforms.IMRPhenomD(), table)
    snr, errors = compare(recipe, network(model), model, recipe.EVENT)
    assert snr < 1e-4
    assert errors < 1e-3


@pytest.mark.parametrize("fault", [conjugated, with_own_chirp])
def test_a_lens_and_a_chirp_of_opposite_signs_give_wrong_errors(recipe, network, table, fault):
    model = fault(recipe.Lensed(recipe.waveforms.IMRPhenomD(), table))
    snr, errors = compare(recipe, network(model), model, recipe.EVENT)
    assert snr < 1e-4
    assert errors > 0.03


def test_transfer_suits_the_chirp_as_gwfast_has_it(recipe, network, table):
    model = with_own_chirp(conjugated(recipe.Lensed(recipe.waveforms.IMRPhenomD(), table)))
    assert compare(recipe, network(model), model, recipe.EVENT)[1] < 1e-2


def test_what_does_not_fit_is_refused(recipe, network, table):
    with pytest.raises(ValueError, match="no tides"):
        recipe.Lensed(recipe.waveforms.TaylorF2_RestrictedPN(is_tidal=True), table)
    with pytest.raises(ValueError, match="LAL wrapper"):
        recipe.Lensed(recipe.waveforms.LAL_WF("IMRPhenomD"), table)
    with pytest.raises(ValueError, match="MLz and y only"):
        recipe.Lensed(recipe.waveforms.IMRPhenomD(), wavelens.get_table("embedded"))
    model = recipe.Lensed(recipe.waveforms.IMRPhenomD(), table)
    with pytest.raises(wavelens.DomainError):
        recipe.forecast(network(model), model, {**recipe.EVENT, "y": 101.0})
