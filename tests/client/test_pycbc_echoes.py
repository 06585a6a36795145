"""An echo outside the data would wrap round. The merger is 6 s into 8 s of data."""

import numpy as np
import pytest
from astropy.utils import iers
from pycbc import distributions, psd, waveform
from pycbc.inference import models
from pycbc.types import FrequencySeries
from pycbc.waveform import generator

import wavelens
from harness.reference import point_lens_echo

iers.conf.auto_download = False
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning:pycbc")

START, DETECTORS = 1e9, ("H1", "L1")
LENSED = {"approximant": "wavelens", "base_approximant": "IMRPhenomXAS", "lens": "point", "y": 1.0}
LENSED |= {"mass1": 30, "mass2": 30, "f_lower": 20}
EVENT = LENSED | {"ra": 1.0, "dec": 0.3, "polarization": 0.4, "distance": 1000.0, "f_final": 256}


def mass(seconds):
    return seconds / (1.9702e-5 * point_lens_echo(1.0)[0])


@pytest.mark.parametrize(("delay", "options"), [(0.5, {}), (4.1, {}), (8.2, {}), (1.5, {"rwrap": 0.2})])
def test_a_series_from_the_frequency_domain_holds_its_echo(delay, options):
    plus, _ = waveform.get_td_waveform_from_fd(**LENSED, **options, MLz=mass(delay), delta_t=1 / 1024)
    times, size = plus.sample_times.numpy(), np.abs(plus.numpy())
    assert times[size.argmax()] == pytest.approx(0, abs=0.02)
    assert times[np.where(times > 0.2, size, 0).argmax()] == pytest.approx(delay, abs=0.02)
    assert size[times < -4].max() < 0.02 * size.max()


@pytest.mark.parametrize("kind", [generator.FDomainCBCGenerator, generator.TDomainCBCGenerator])
def test_a_generator_knows_its_epoch(kind):
    steps = {"delta_f": 1 / 16, "delta_t": 1 / 512}
    made = generator.FDomainDetFrameGenerator(kind, START - 8, ["H1"], ["mlz", "tc"], **steps, **EVENT)
    made.generate(mlz=mass(2.1), tc=START + 5.8)
    with pytest.raises(wavelens.EchoWrapWarning, match=r"2\.1 s after the merger"):
        made.generate(mlz=mass(2.1), tc=START + 6)


def model(kind, latest, **options):
    parts = distributions.Uniform(mlz=(1, mass(latest))), distributions.Uniform(tc=(START + 5.9, START + 6))
    return kind(
        ["mlz", "tc"],
        {name: FrequencySeries(np.full(2049, 1e-25 + 0j), 1 / 8, epoch=START) for name in DETECTORS},
        dict.fromkeys(DETECTORS, 20),
        psds=dict.fromkeys(DETECTORS, psd.aLIGOZeroDetHighPower(2049, 1 / 8, 15)),
        static_params=dict(EVENT),
        prior=distributions.JointDistribution(["mlz", "tc"], *parts),
        **options,
    )


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        (models.GaussianNoise, {}),
        (models.MarginalizedTime, {"marginalize_vector_params": "tc", "peak_snr_threshold": 0}),
        (models.Relative, {"fiducial_params": {"mlz": mass(1.9), "tc": START + 6}, "epsilon": 1e-3}),
    ],
)
def test_a_model_knows_its_data(kind, options):
    made = model(kind, 3, **options)

    def at(delay):
        point = {"mlz": mass(delay), "tc": START + 6}
        made.update(**{name: point[name] for name in made.variable_params})
        return made.loglr

    assert np.isfinite(at(1.9))
    with pytest.raises(wavelens.EchoWrapWarning, match=r"2\.1 s after the merger"):
        at(2.1)


def test_a_samplers_first_call_checks_its_priors_and_draws_no_numbers():
    def first_call(latest):
        return models.CallModel(model(models.GaussianNoise, latest), "loglr", False)([100.0, START + 5.95])

    before = np.random.get_state()[1].copy()  # noqa: NPY002
    assert np.isfinite(first_call(1.9))
    assert (np.random.get_state()[1] == before).all()  # noqa: NPY002
    with pytest.raises(wavelens.EchoWrapWarning, match="the priors go too far"):
        first_call(2.1)


def test_a_samplers_first_call_checks_its_priors_against_the_bins():
    made = model(models.Relative, 1.0, fiducial_params={"mlz": 100.0, "tc": START + 6})
    with pytest.raises(wavelens.CoarseGridWarning, match="the priors go too far"):
        models.CallModel(made, "loglr", False)([100.0, START + 6])
