"""Injections behind a library's stars, in bilby and PyCBC, against the solver."""

import bilby
import numpy as np
import pytest
from bilby.gw.source import lal_binary_black_hole
from pycbc import inject, io, types
from pycbc.waveform import get_fd_waveform, get_td_waveform

import wavelens
import wavelens.bilby as lensing
import wavelens_builder as builder
from harness.binaries import BINARY, SKY, detectors, generator
from harness.stars import CENTRE, STORED

LENS = {"MLz": 1.5, "realization": 1}
PAIR = {"mass1": 36, "mass2": 29, "f_lower": 20, "distance": 500}


@pytest.fixture(scope="module", params=["minimum", "saddle"])
def table(request):
    return wavelens.open_table(STORED, request.param)


def truth(table, f):
    return builder.solved(builder.star_field(**table.field, realization=1)).transfer(f, MLz=1.5, **CENTRE)


def through(table, base="IMRPhenomXAS"):
    return {
        "approximant": "wavelens",
        "base_approximant": base,
        "lens": table.name,
        "lens_tables": str(STORED),
    }


def test_a_bilby_injection(table):
    waveforms = generator(lensing.lensed(lal_binary_black_hole, table.name, tables=STORED), rate=4096)
    lensed, plain = detectors(waveforms, LENS), detectors(generator(lal_binary_black_hole, rate=4096), {})
    expected = plain[0].frequency_domain_strain * truth(table, waveforms.frequency_array)
    np.testing.assert_allclose(lensed[0].frequency_domain_strain, expected, rtol=1e-4)
    likelihood = bilby.gw.GravitationalWaveTransient(lensed, waveforms)
    right, wrong = (
        likelihood.log_likelihood_ratio({**BINARY, **SKY, **LENS, "realization": r}) for r in (1, 0)
    )
    assert right > wrong


def test_bilbys_priors_must_give_whole_numbers(table):
    waveforms, priors = generator(lensing.lensed(lal_binary_black_hole, table)), lensing.default_priors(table)
    lensing.check_priors(priors, waveforms)
    assert set(priors["realization"].sample(200)) == set(range(table.domain["realization"][1] + 1))
    with pytest.raises(wavelens.DomainError, match="realization takes only whole numbers"):
        lensing.check_priors({**LENS, "realization": bilby.prior.Uniform(0, 1)}, waveforms)
    with pytest.raises(wavelens.DomainError, match="not a whole number"):
        waveforms.frequency_domain_strain({**BINARY, **LENS, "realization": 0.5})


@pytest.mark.parametrize("base", ["IMRPhenomXAS", "SEOBNRv4_opt"])
def test_pycbc_in_frequency(table, base):
    given = {**PAIR, **through(table, base), "delta_f": 0.25, "f_final": 1024}
    lensed, plain = get_fd_waveform(**given, **LENS)[0], get_fd_waveform(**given, MLz=0)[0]
    band = slice(80, 1600)
    expected = plain.numpy()[band] * truth(table, plain.sample_frequencies.numpy()[band])
    np.testing.assert_allclose(lensed.numpy()[band], expected, rtol=1e-4)


@pytest.mark.parametrize(
    ("table", "base", "mass"),
    # The last starts abruptly, and so leaks most.
    [("minimum", "IMRPhenomXAS", 36), ("saddle", "IMRPhenomXAS", 36), ("minimum", "SEOBNRv4_opt", 70)],
    indirect=["table"],
)
def test_pycbc_in_time_at_a_rate_beyond_the_band(table, base, mass):
    given = {**PAIR, "mass1": mass, "mass2": mass, "delta_t": 1 / 8192}
    series = (
        get_td_waveform(**given, **through(table, base), **LENS)[0],
        get_td_waveform(**given, approximant=base)[0],
    )
    f = np.arange(25.0, 200.0, 7)
    lensed, plain = (np.exp(-2j * np.pi * np.outer(f, h.sample_times.numpy())) @ h.numpy() for h in series)
    assert np.abs(lensed - plain * truth(table, f)).max() < 2e-3 * np.abs(plain).max()


def test_a_signal_beyond_the_band_is_refused(table):
    for change in ({"mass1": 2, "mass2": 2, "f_lower": 100}, {"f_lower": 10}):
        with pytest.raises(wavelens.DomainError, match=r"from 0\.002 to 0\.3"):
            get_td_waveform(**{**PAIR, **change}, delta_t=1 / 8192, **through(table), **LENS)


def test_a_pycbc_injection_set(table, tmp_path):
    fixed, strains = {**PAIR, **through(table), "ra": 1.0, "dec": 0.5, "polarization": 0.0}, []
    for mass in (1.5, 0.0):
        rows = io.WaveformArray.from_kwargs(tc=[1e9], realization=[1], MLz=[mass])
        inject.InjectionSet.write(path := str(tmp_path / f"{mass}.hdf"), rows, static_args=fixed)
        strains.append(types.TimeSeries(np.zeros(16 * 4096), delta_t=1 / 4096, epoch=1e9 - 12))
        inject.InjectionSet(path).apply(strains[-1], "H1")
    lensed, plain = (strain.to_frequencyseries().numpy()[480:3200] for strain in strains)
    assert np.abs(lensed / plain - truth(table, np.arange(480, 3200) / 16)).max() < 0.02
