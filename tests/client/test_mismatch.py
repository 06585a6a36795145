"""The mismatch and the detectable SNR, against PyCBC and closed forms."""

import numpy as np
import pytest
from astropy import units
from hypothesis import given
from hypothesis import strategies as st
from pycbc import filter as matching
from pycbc import psd as curves
from pycbc.waveform import get_fd_waveform

import wavelens
from wavelens import detectable_snr, mismatch

F = np.arange(20, 300, 0.25)
STRAIN, NOISE = F ** (-7 / 6), 1 + (60 / F) ** 4
ECHO = np.exp(-2j * np.pi * F * 0.7)


@pytest.fixture(scope="module")
def signal():
    strain = get_fd_waveform(
        approximant="IMRPhenomXAS", mass1=30, mass2=25, f_lower=20, delta_f=1 / 8, f_final=1024
    )[0]
    return strain, curves.aLIGOZeroDetHighPower(len(strain), strain.delta_f, 15.0)


def by_pycbc(strain, transfer, psd):
    lensed = strain.copy()
    lensed.data[:] *= transfer
    return 1 - matching.optimized_match(strain, lensed, psd=psd, low_frequency_cutoff=20)[0]


@pytest.mark.parametrize("name", ["point", "sis", "embedded"])
def test_a_batch_of_lenses_agrees_with_pycbc(signal, tables, name):
    (strain, psd), rng = signal, np.random.default_rng(1)
    lenses = {"MLz": 10 ** rng.uniform(0.5, 4.3, 25), "y": rng.uniform(0.05, 2, 25)}
    if name == "embedded":
        lenses |= {"theta": rng.uniform(0, 6, 25), "gamma": rng.uniform(0.1, 0.45, 25), "kappa": 0.45}
    transfers = tables[name].transfer(strain.sample_frequencies, **lenses)
    truth = [by_pycbc(strain, transfer, psd) for transfer in transfers]
    np.testing.assert_allclose(mismatch(strain.sample_frequencies, strain, transfers, psd), truth, rtol=1e-3)


@pytest.mark.parametrize("delay", [0.0123, 1.23456, 5.4321, -0.3])
def test_a_late_echo_may_be_the_brighter_image(signal, delay):
    (strain, psd), f = signal, signal[0].sample_frequencies.numpy()
    transfer = 1 + 1.1j * np.exp(-2j * np.pi * f * delay)
    assert mismatch(f, strain, transfer, psd) == pytest.approx(by_pycbc(strain, transfer, psd), rel=1e-3)


@given(st.floats(-1.9, 1.9), st.floats(0, 7), st.floats(-30, 30), st.floats(-6, 1), st.booleans())
def test_two_separate_images_have_a_closed_form(shift, phase, scale, power, even):
    # A Gaussian band gives two images that do not overlap at all.
    f = F if even else np.geomspace(20, 300, 30_000)
    ratio, strain = 10**power, 10**scale * np.exp(-(((f - 150) / 25) ** 2))
    transfer = np.exp(1j * phase + 2j * np.pi * f * shift) * (1 + ratio * np.exp(-2j * np.pi * f * 0.7))
    faint = min(ratio, 1 / ratio)
    truth = -np.expm1(-np.log1p(faint**2) / 2)
    assert mismatch(f, strain, transfer, 10**scale) == pytest.approx(truth, rel=1e-5, abs=0)


def test_it_takes_what_other_codes_give():
    transfer, f = 1 + 0.2 * ECHO, np.arange(0, 300, 0.25)
    truth, pad = mismatch(F, STRAIN, transfer, NOISE), (80, 0)
    assert isinstance(truth, float)
    whole = np.pad(STRAIN, pad, constant_values=np.inf), np.pad(transfer, pad, constant_values=np.nan)
    for outside in (0, np.inf):
        assert mismatch(f, *whole, np.pad(NOISE, pad, constant_values=outside)) == pytest.approx(truth)
    single = (
        (1e-23 * STRAIN).astype(np.complex64),
        transfer.astype(np.complex64),
        (1e-30 * NOISE).astype(np.float32),
    )
    assert mismatch(F.astype(np.float32), *single) == pytest.approx(truth, rel=1e-5)
    assert mismatch(
        F / 1000 * units.kHz, list(STRAIN), transfer, lambda f: 1 + (60 / f) ** 4
    ) == pytest.approx(truth)
    assert mismatch(F, STRAIN, np.ones((2, 3, len(F))), NOISE) == pytest.approx(np.zeros((2, 3)), abs=1e-25)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"f": F[::-1]}, "ascend"),
        ({"strain": STRAIN[1:]}, r"strain has \(1119,\)"),
        ({"transfer": ECHO[:, None]}, "the shape of transfer must end so"),
        ({"psd": -NOISE}, "psd is NaN, infinite or negative at f = 20 Hz"),
        ({"psd": NOISE * ECHO}, "psd"),
        ({"strain": np.where(F == 50, np.nan, STRAIN)}, "strain is NaN, infinite or negative at f = 50 Hz"),
        ({"transfer": np.where(F == 50, np.nan, ECHO)}, "transfer is not finite"),
        ({"transfer": 0 * ECHO}, "transfer is 0"),
        ({"transfer": {"plus": ECHO}}, "array of numbers"),
        ({"psd": np.inf}, "no signal"),
        ({"f": np.geomspace(20, 3000, len(F)), "transfer": 1 + 2 * ECHO**3}, "too far apart"),
    ],
)
def test_bad_input_is_named(change, words):
    with pytest.raises(wavelens.InputError, match=words):
        mismatch(**{"f": F, "strain": STRAIN, "transfer": ECHO, "psd": NOISE, **change})


@pytest.mark.parametrize("wanted", [1, 8])
def test_at_the_detectable_snr_the_best_unlensed_signal_loses_that_much_likelihood(wanted):
    strain = np.exp(-(((F - 150) / 25) ** 2))
    data = strain * (1 + 0.6 * ECHO)
    data *= detectable_snr(mismatch(F, strain, 1 + 0.6 * ECHO, 1), wanted) / np.linalg.norm(data)
    residual = data - strain * (strain @ data) / (strain @ strain)
    assert np.linalg.norm(residual) ** 2 / 2 == pytest.approx(wanted)


def test_the_ends_of_the_detectable_snr():
    assert detectable_snr([0, 1]).tolist() == [np.inf, np.sqrt(2)]
    for given_, words in (((-0.1,), "mismatch = -0.1"), ((np.nan,), "nan"), ((0.1, 0), "log_likelihood = 0")):
        with pytest.raises(wavelens.DomainError, match=words):
            detectable_snr(*given_)
