"""One binary, and bilby's objects round it."""

import bilby

BINARY = {
    **{"mass_1": 36.0, "mass_2": 29.0, "luminosity_distance": 1500.0, "theta_jn": 0.4, "phase": 1.3},
    **dict.fromkeys(("a_1", "a_2", "tilt_1", "tilt_2", "phi_12", "phi_jl"), 0.0),
}
SKY = {"psi": 2.659, "ra": 1.375, "dec": -1.2108, "geocent_time": 1126259642.413}
ARGUMENTS = {"waveform_approximant": "IMRPhenomXAS", "reference_frequency": 50.0, "minimum_frequency": 20.0}


def generator(model, rate=2048, duration=4, **arguments):
    return bilby.gw.WaveformGenerator(
        duration, rate, frequency_domain_source_model=model, waveform_arguments={**ARGUMENTS, **arguments}
    )


def detectors(waveforms, parameters):
    network = bilby.gw.detector.InterferometerList(["H1", "L1"])
    start = SKY["geocent_time"] + 2 - waveforms.duration
    network.set_strain_data_from_zero_noise(waveforms.sampling_frequency, waveforms.duration, start)
    network.inject_signal(waveform_generator=waveforms, parameters={**BINARY, **SKY, **parameters})
    return network
