"""Relative binning with IMRPhenomXPHM, over a posterior that an ensemble sampler draws."""

import bilby
import emcee
import numpy as np

import wavelens.bilby as lensing
from benchmarks.measuring import race, report
from harness.binaries import SKY, generator

TRUTH = {
    **{"chirp_mass": 15.0, "mass_ratio": 0.8, "a_1": 0.3, "a_2": 0.2, "tilt_1": 0.5, "tilt_2": 1.0},
    **{"phi_12": 1.7, "phi_jl": 0.3, "luminosity_distance": 1000.0, "theta_jn": 0.6, "phase": 1.3},
    **{**SKY, "MLz": 500.0, "y": 0.5},
}
UNEQUAL = {**TRUTH, "mass_ratio": 0.25, "a_1": 0.6, "tilt_1": 1.2, "theta_jn": 1.1}
RANGES = {
    **{"chirp_mass": (12, 18), "mass_ratio": (0.1, 1), "luminosity_distance": (50, 5000)},
    **dict.fromkeys(("a_1", "a_2"), (0, 0.99)),
    **dict.fromkeys(("tilt_1", "tilt_2", "theta_jn"), (0, np.pi)),
    **dict.fromkeys(("phi_12", "phi_jl", "phase", "psi"), (-2 * np.pi, 4 * np.pi)),
    **{
        "geocent_time": (SKY["geocent_time"] - 0.1, SKY["geocent_time"] + 0.1),
        "MLz": (10, 1e4),
        "y": (0.1, 3),
    },
}


def analysis(truth, store, snr=20, seed=0, duration=8, rate=2048):
    """The full and the binned likelihood of two detectors' noise and a signal of this SNR, and its truth."""
    waveforms = generator(
        lensing.binary_black_hole_point,
        rate,
        duration,
        waveform_approximant="IMRPhenomXPHM",
        lens_tables=store,
    )
    network, start = bilby.gw.detector.InterferometerList(["H1", "L1"]), SKY["geocent_time"] + 2 - duration
    bilby.core.utils.random.seed(seed)
    network.set_strain_data_from_power_spectral_densities(rate, duration, start)
    strain = waveforms.frequency_domain_strain(truth)
    power = sum(ifo.optimal_snr_squared(ifo.get_detector_response(strain, truth)).real for ifo in network)
    truth = {**truth, "luminosity_distance": truth["luminosity_distance"] * np.sqrt(power) / snr}
    network.inject_signal(waveform_generator=waveforms, parameters=dict(truth), raise_error=False)
    full = bilby.gw.GravitationalWaveTransient(network, waveforms)
    return full, lensing.RelativeBinningLikelihood(network, waveforms, truth), truth


def posterior(likelihood, truth, steps=1000, walkers=48):
    """Flat priors in `RANGES`. The draws are from the second half of the chain."""
    rng, (low, high) = np.random.RandomState(0), np.transpose(list(RANGES.values()))

    def point(x):
        return {**truth, **dict(zip(RANGES, x.tolist(), strict=True))}

    def density(x):
        return likelihood.log_likelihood_ratio(point(x)) if ((low < x) & (x < high)).all() else -np.inf

    start = np.array([truth[name] for name in RANGES]) + 1e-3 * (high - low) * rng.randn(walkers, len(low))
    sampler = emcee.EnsembleSampler(walkers, len(low), density)
    sampler.run_mcmc(start, steps, rstate0=rng.get_state())
    return [point(x) for x in sampler.chain[:, steps // 2 :: steps // 20].reshape(-1, len(low))]


def run(store):
    for label, truth in {"mass ratio 0.8": TRUTH, "mass ratio 0.25, inclined": UNEQUAL}.items():
        full, fast, truth = analysis(truth, store)
        points = posterior(fast, truth)
        worst = max(abs(fast.log_likelihood_ratio(p) - full.log_likelihood_ratio(p)) for p in points)
        about = f"IMRPhenomXPHM, 8 s, {label}, {fast.number_of_bins} bins"
        report(f"{about}: error in ln L at SNR 20, worst of {len(points)} posterior draws", worst, most=0.1)
        calls = (
            lambda it=it, some=points[::4]: list(map(it.log_likelihood_ratio, some)) for it in (full, fast)
        )
        times = race(*calls, rounds=5) / len(points[::4])
        report(
            f"{about}: full likelihood ({1e3 * times[0]:.1f} ms) over binned ({1e3 * times[1]:.2f} ms)",
            times[0] / times[1],
            least=5,
        )
