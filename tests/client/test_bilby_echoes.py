"""An echo outside the data would wrap round. The merger is 6 s into 8 s of data, unless a test moves it."""

import pickle
import warnings

import bilby
import numpy as np
import pytest
from bilby.core.prior import Gaussian, PriorDict, Uniform
from bilby.gw import GravitationalWaveTransient, WaveformGenerator, likelihood
from bilby.gw.source import lal_binary_black_hole

import wavelens
import wavelens.bilby as lensing
from harness.binaries import ARGUMENTS, BINARY, SKY, generator
from harness.reference import point_lens_echo

START = 1e9
EVENT = {**BINARY, **SKY, "geocent_time": START + 6}
POINT = lensing.binary_black_hole_point


def delayed(seconds):
    return {"MLz": seconds / (1.9702e-5 * point_lens_echo(1.0)[0]), "y": 1.0}


def by_model(start=0):
    return WaveformGenerator(8, 512, start, POINT, waveform_arguments=dict(ARGUMENTS))


def by_class(start=0):
    kind = lensing.lensed_generator(WaveformGenerator, "point")
    return kind(8, 512, start, lal_binary_black_hole, waveform_arguments=dict(ARGUMENTS))


def detectors(start=START):
    network = bilby.gw.detector.InterferometerList(["H1"])
    network.set_strain_data_from_zero_noise(512, 8, start)
    return network


def into_a_time_series(waveforms, event):
    from gwpy.timeseries import TimeSeries

    data = TimeSeries(np.zeros(4096), t0=START, sample_rate=512)
    return bilby.gw.detector.inject_signal_into_gwpy_timeseries(data, waveforms, event, "H1")


def summed_over_time(prior, kind=GravitationalWaveTransient, **options):
    def call(waveforms, event):
        priors = PriorDict({"geocent_time": prior})
        made = kind(detectors(), waveforms, priors=priors, time_marginalization=True, **options)
        return made.log_likelihood_ratio({**event, "geocent_time": START, "time_jitter": 0.0})

    return call


def timed_at_a_detector(waveforms, event):
    event["H1_time"] = event.pop("geocent_time")
    return GravitationalWaveTransient(detectors(), waveforms, time_reference="H1").log_likelihood_ratio(event)


def at_the_event(kind, **options):
    return lambda waveforms, event: kind(detectors(), waveforms, **options).log_likelihood_ratio(event)


USES = {
    "detector": lambda waveforms, event: detectors()[0].inject_signal(event, waveform_generator=waveforms),
    "network": lambda waveforms, event: detectors().inject_signal(event, waveform_generator=waveforms),
    "polarizations": lambda waveforms, event: detectors().inject_signal(
        event, waveforms.frequency_domain_strain(event)
    ),
    "full": at_the_event(GravitationalWaveTransient),
    "basic": at_the_event(likelihood.BasicGravitationalWaveTransient),
    "multiband": at_the_event(likelihood.MBGravitationalWaveTransient, reference_chirp_mass=25.0),
    "ours": at_the_event(lensing.RelativeBinningLikelihood, fiducial_parameters=EVENT),
    "detector's time": timed_at_a_detector,
    "summed": summed_over_time(Uniform(START + 5, START + 6)),
    "summed, unbounded": summed_over_time(Gaussian(START + 6, 0.01)),
    "ours, summed": summed_over_time(
        Uniform(START + 5, START + 6), lensing.RelativeBinningLikelihood, fiducial_parameters=EVENT
    ),
}


@pytest.mark.parametrize("make", [by_model, by_class])
@pytest.mark.parametrize("use", USES)
def test_the_data_set_the_room_for_an_echo(use, make):
    USES[use](make(), EVENT | delayed(1.9))
    with pytest.raises(wavelens.EchoWrapWarning, match=r"2\.1 s after the merger, but the data end 1\.9"):
        USES[use](make(), EVENT | delayed(2.1))


@pytest.mark.long
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("make", [by_model, by_class])
def test_an_injection_into_a_time_series(make):
    into_a_time_series(make(), EVENT | delayed(1.9))
    with pytest.raises(wavelens.EchoWrapWarning):
        into_a_time_series(make(), EVENT | delayed(2.1))


@pytest.mark.parametrize("make", [by_model, by_class])
@pytest.mark.parametrize("method", ["frequency_domain_strain", "time_domain_strain"])
@pytest.mark.parametrize(("start", "room"), [(START, 2), (0, 8)])
def test_with_no_data_a_generator_goes_by_its_own_times(make, method, start, room):
    strain = getattr(make(start), method)
    assert type(pickle.loads(pickle.dumps(strain(EVENT | delayed(room - 0.1))))) is dict
    for _ in range(2):
        with pytest.raises(wavelens.EchoWrapWarning):
            strain(EVENT | delayed(room + 0.1))


def test_later_data_hold_the_echo_whatever_the_generators_start():
    waveforms, network, event = by_model(START), detectors(START + 4), EVENT | delayed(4.1)
    network.inject_signal(event, waveform_generator=waveforms)
    strain = np.abs(network[0].time_domain_strain)
    assert (3 * 512 + strain[3 * 512 :].argmax()) / 512 == pytest.approx(2 + 4.1, abs=0.05)
    with pytest.raises(wavelens.EchoWrapWarning):
        detectors().inject_signal(event, waveform_generator=waveforms)


def pulse(time_array, centre):
    t = time_array - time_array[0] - centre
    return {"plus": 1e-22 * np.exp(-((t / 0.01) ** 2)) * np.cos(2 * np.pi * 100 * t)}


@pytest.mark.parametrize(("centre", "shift", "room"), [(6, None, 2), (1, 6, 1), (6, 5, 5), (8, 6, 2)])
def test_a_time_domain_model_may_put_its_merger_anywhere(centre, shift, room):
    kind = lensing.lensed_generator(WaveformGenerator, "point")
    waveforms = kind(8, 512, time_domain_source_model=pulse)

    def series(delay):
        if shift is None:
            return waveforms.time_domain_strain({"centre": centre, **delayed(delay)})["plus"]
        event, network = EVENT | {"centre": centre, "geocent_time": START + shift}, detectors()
        network.inject_signal(event | delayed(delay), waveform_generator=waveforms)
        return network[0].time_domain_strain

    merger = (8 - room) * 512
    assert np.abs(series(room - 0.2)[merger + 100 :]).argmax() + 100 == pytest.approx(
        (room - 0.2) * 512, abs=20
    )
    with pytest.raises(wavelens.EchoWrapWarning):
        series(room + 0.1)


def test_an_early_image_needs_data_before_the_merger():
    waveforms = generator(lensing.binary_black_hole_embedded_smooth, 512, 8)
    # The earliest image is 3.49 s early.
    event = EVENT | {"MLz": 1e4, "y": 3.0, "theta": 0.0, "gamma": 0.6, "kappa": 0.6}
    detectors(START + 2.4).inject_signal(event, waveform_generator=waveforms)
    with pytest.raises(wavelens.EchoWrapWarning, match="before the merger"):
        detectors(START + 2.6).inject_signal(event, waveform_generator=waveforms)


def test_a_bare_model_is_limited_only_on_the_grid_of_a_segment():
    for f in (np.linspace(20, 200, 50), np.geomspace(20, 200, 50), np.array([20.0, 100.0])):
        lensing.lensed(lambda f: f + 0j, "point")(f, **delayed(9))
    with pytest.raises(wavelens.EchoWrapWarning, match="lasts 8 s"):
        POINT(np.arange(2049) / 8, **BINARY, **delayed(9))


def priors_up_to(seconds):
    """So few draws come near the latest echo that a sampler would not meet it at first."""
    mass = bilby.prior.PowerLaw(-3, 1, delayed(seconds)["MLz"])
    return PriorDict(
        EVENT | {"MLz": mass, "y": Uniform(0.1, 1), "geocent_time": Uniform(START + 5, START + 6)}
    )


@pytest.mark.parametrize(("start", "room"), [(START, 2), (0, 8)])
def test_check_priors_looks_for_the_latest_echo(start, room):
    lensing.check_priors(priors_up_to(room - 0.1), by_model(start))
    with pytest.raises(wavelens.EchoWrapWarning, match=f"the priors go too far.* {room + 0.1} s"):
        lensing.check_priors(priors_up_to(room + 0.1), by_model(start))


def mine(frequency_array, MLz, y):
    return POINT(frequency_array, **BINARY, MLz=MLz, y=y, **ARGUMENTS)


@pytest.mark.parametrize(
    ("make", "summed"),
    [(by_model, False), (by_class, True), (lambda: WaveformGenerator(8, 512, 0, mine), False)],
)
def test_a_sampler_stops_at_its_start(make, summed, tmp_path):
    def start(priors):
        made = GravitationalWaveTransient(detectors(), make(), priors=priors, time_marginalization=summed)
        bilby.core.sampler.get_sampler_class("dynesty")(made, PriorDict(dict(priors)), str(tmp_path))

    start(priors_up_to(1.9))
    with pytest.raises(wavelens.EchoWrapWarning, match="the priors go too far"):
        start(priors_up_to(2.1))


def test_a_sampler_starts_if_its_likelihood_sets_the_lens_itself(tmp_path, caplog):
    class Own(GravitationalWaveTransient):
        def log_likelihood_ratio(self, parameters):
            return super().log_likelihood_ratio(parameters | delayed(parameters["delay"]))

    priors = PriorDict(EVENT | {"delay": Uniform(0.1, 1)})
    bilby.core.sampler.get_sampler_class("dynesty")(Own(detectors(), by_model()), priors, str(tmp_path))
    assert "could not be checked in advance" in caplog.text


def test_a_filter_takes_the_errors_name_and_does_not_silence_it():
    for kind in (wavelens.EchoWrapWarning, wavelens.CoarseGridWarning):
        warnings.filterwarnings("ignore", category=kind)
    with pytest.raises(wavelens.WavelensError):
        by_model().frequency_domain_strain(EVENT | delayed(9))
