import numpy as np
import pytest
from pycbc import waveform

import wavelens
import wavelens_builder
from harness.reference import arrivals, point_lens_echo

BINARY = {"mass1": 10, "mass2": 10, "f_lower": 20}


@pytest.fixture
def lens(store):
    return {
        "approximant": "wavelens",
        "base_approximant": "IMRPhenomXAS",
        "lens": "point",
        "lens_tables": str(store),
        "MLz": 1000,
        "y": 1,
    }


def test_frequency_domain_and_sequence(lens):
    lens = {**lens, "lens": "cis", "xc": 0.05, "y": 0.3, "f_final": 1024}
    lensed = waveform.get_fd_waveform(**BINARY, **lens, delta_f=0.125)
    plain = waveform.get_fd_waveform(**BINARY, approximant="IMRPhenomXAS", f_final=1024, delta_f=0.125)
    factor = wavelens_builder.amplification(
        "cis", 0.12379108941 * plain[0].sample_frequencies.numpy(), y=0.3, xc=0.05
    ).conj()
    for ours, theirs in zip(lensed, plain, strict=True):
        np.testing.assert_allclose(ours.numpy(), theirs.numpy() * factor, rtol=2e-4)
        assert ours.epoch == theirs.epoch
    sparse, plain_sparse = (
        waveform.get_fd_waveform_sequence(**BINARY, **model, sample_points=np.array([30.0, 50.0]))[0].numpy()
        for model in (lens, {"approximant": "IMRPhenomXAS"})
    )
    np.testing.assert_allclose(sparse / plain_sparse, factor[[240, 400]], rtol=2e-4)


def test_the_echo_in_a_time_series(lens):
    light = {"mass1": 2, "mass2": 2, "f_lower": 100, "delta_t": 1 / 4096}
    lensed, plain = (
        waveform.get_td_waveform(**light, **model)[0] for model in (lens, {"approximant": "IMRPhenomXAS"})
    )
    assert lensed.start_time == plain.start_time
    times, heights = arrivals(
        lambda _: np.fft.rfft(lensed.numpy(), 2**15) / np.fft.rfft(plain.numpy(), 2**15), 8, 4096
    )
    assert times == pytest.approx([0, 0.04099], abs=1e-5)
    assert heights[1] / heights[0] == pytest.approx(point_lens_echo(1)[1], rel=1e-2)


def test_a_time_series_grows_to_hold_a_late_echo(lens):
    h = waveform.get_td_waveform(
        **{**BINARY, **lens, "mass1": 30, "mass2": 30, "MLz": 1e5, "y": 3}, delta_t=1 / 2048
    )[0]
    late, (delay, ratio) = h.sample_times.numpy() > 5, point_lens_echo(3)
    assert h.sample_times[late.argmax() + np.abs(h.numpy()[late]).argmax()] == pytest.approx(
        delay * 1.9702, abs=0.02
    )
    assert np.linalg.norm(h.numpy()[late]) / np.linalg.norm(h.numpy()[~late]) == pytest.approx(
        ratio, rel=1e-2
    )


def test_a_wrapping_echo_warns(lens):
    with pytest.warns(wavelens.EchoWrapWarning, match="lasts 2 s"):
        waveform.get_fd_waveform(**{**BINARY, **lens, "MLz": 1e5, "y": 3}, delta_f=0.5)


@pytest.mark.parametrize(
    ("missing", "words"),
    [
        ("base_approximant", "base_approximant="),
        ("MLz", "'MLz' is missing"),
        ("lens_tables", "WAVELENS_TABLES"),
    ],
)
def test_a_missing_argument_never_gives_an_unlensed_waveform(missing, words, lens):
    del lens[missing]
    with pytest.raises(wavelens.WavelensError, match=words):
        waveform.get_fd_waveform(**BINARY, **lens, delta_f=0.25)
