"""The binary lens in bilby and PyCBC, where an image can also come before the origin of time."""

import bilby
import numpy as np
import pytest
from pycbc.inject import InjectionSet
from pycbc.io import FieldArray
from pycbc.types import TimeSeries
from pycbc.waveform import get_fd_waveform, get_td_waveform

import wavelens
import wavelens.bilby as lensing
from harness import binary_optics
from harness.binaries import BINARY, SKY, detectors, generator
from tests.support.on_surface import longest_span

OWN = {"y": 0.8, "theta": 2.0, "ratio": 0.3, "separation": 1.1, "angle": 0.5, "gamma": 0.7, "kappa": 0.6}
LENS = {"MLz": 500.0, **OWN}
# Its main image comes at about t = 0, and the two others 6 s before it.
EARLY = {**OWN, "MLz": 3e4, "y": 3.0, "theta": 0.1}
THROUGH = {"approximant": "wavelens", "base_approximant": "IMRPhenomXAS", "lens": "binary"}
HOLES = {"mass1": 40, "mass2": 40, "f_lower": 25}


@pytest.fixture
def waveforms(store):
    made = generator(lensing.binary_black_hole_binary, lens_tables=store)
    made.parameter_conversion = lensing.convert_embedded
    return made


def test_bilby_its_binning_and_pycbc(waveforms, store, tables):
    f, plain = waveforms.frequency_array, generator(bilby.gw.source.lal_binary_black_hole)
    factor = tables["binary"].transfer(f, **LENS)
    lensed = waveforms.frequency_domain_strain({**BINARY, **LENS})["plus"]
    np.testing.assert_allclose(lensed, plain.frequency_domain_strain(BINARY)["plus"] * factor, rtol=1e-4)
    network, point = detectors(waveforms, LENS), {**BINARY, **SKY, **LENS, "ratio": 0.28, "mass_1": 36.1}
    fast = lensing.RelativeBinningLikelihood(network, waveforms, {**BINARY, **SKY})
    full = bilby.gw.GravitationalWaveTransient(network, waveforms)
    assert fast.log_likelihood_ratio(point) == pytest.approx(full.log_likelihood_ratio(point), abs=0.01)
    binary = {**HOLES, "delta_f": 0.25, "f_final": 1024}
    wanted = get_fd_waveform(approximant="IMRPhenomXAS", **binary)[0].numpy() * factor
    found = get_fd_waveform(**THROUGH, lens_tables=store, **binary, **LENS)[0].numpy()
    np.testing.assert_allclose(found, wanted, rtol=1e-4)


@pytest.mark.parametrize("macro", ["minimum", "saddle"])
@pytest.mark.parametrize("both", [False, True])
def test_each_default_prior_is_covered_and_keeps_echoes_within_2_s(macro, both, waveforms):
    priors = lensing.default_priors("binary", macro=macro, isothermal=both, offset=both)
    table = lensing.check_priors(priors, waveforms)
    assert longest_span(table, priors, lensing.convert_embedded, 1000) <= 2


def early_image():
    _, tau, size = binary_optics.images(**{name: EARLY[name] for name in OWN})[0]
    return 1.9702e-5 * EARLY["MLz"] * float(tau), abs(size)


def test_an_early_image_that_wraps_round_is_refused(waveforms):
    assert early_image()[0] < -waveforms.duration
    with pytest.raises(wavelens.EchoWrapWarning):
        waveforms.frequency_domain_strain({**BINARY, **EARLY})


def test_a_time_series_starts_before_its_earliest_image(store):
    plain = get_td_waveform(approximant="IMRPhenomXAS", delta_t=1 / 2048, **HOLES)[0]
    lensed = get_td_waveform(**THROUGH, lens_tables=store, delta_t=1 / 2048, **HOLES, **EARLY)[0]
    (time, size), t = early_image(), lensed.sample_times.numpy()
    assert t[0] == pytest.approx(float(plain.start_time) + time, abs=1e-3)
    near = np.abs(lensed.numpy()[np.abs(t - time) < 0.05])
    assert near.max() == pytest.approx(size * np.abs(plain.numpy()).max(), rel=0.2)


def test_an_injection_that_merges_after_the_data_leaves_its_early_image(store, tmp_path):
    row = {**HOLES, **EARLY, "tc": 1e9, "ra": 1.0, "dec": 0.5, "polarization": 0.0}
    static = {**THROUGH, "lens_tables": str(store)}
    samples = FieldArray.from_kwargs(**{name: [float(value)] for name, value in row.items()})
    InjectionSet.write(str(path := tmp_path / "injection.hdf"), samples, static_args=static, injtype="cbc")
    short, long = (TimeSeries(np.zeros(seconds * 2048), 1 / 2048, 1e9 - 10) for seconds in (6, 16))
    for strain in (short, long):
        InjectionSet(str(path)).apply(strain, "H1")
    assert np.abs(short.numpy()).max() > 0.02 * np.abs(long.numpy()).max()
    np.testing.assert_allclose(short.numpy(), long.numpy()[: len(short)], atol=1e-28)
