"""One case in bilby."""

import bilby
import numpy as np
from bilby.gw import likelihood as likelihoods
from bilby.gw.source import lal_binary_black_hole, lal_binary_neutron_star

import wavelens
import wavelens.bilby as lensing
import wavelens_builder as builder
from harness.comparison import cases

LIKELIHOODS = (
    "full",
    "basic",
    "full over phase",
    "ours",
    "ours over phase and time",
    "bilby's binning",
    "multiband",
    "multiband by FFT",
)
LENSES = ("shipped", "embedded", "opened", "solved", "class")
CASES = cases.crossed(LIKELIHOODS, LENSES)
_HOLE = builder.solved(builder.Lens("hole", np.log))


def _generator(data, lens, store):
    family, kind = data.family, bilby.gw.WaveformGenerator
    model = lal_binary_neutron_star if family.tides else lal_binary_black_hole
    arguments = {"waveform_approximant": family.approximant, "reference_frequency": data.low}
    arguments |= {"minimum_frequency": data.low} | ({"lens_tables": str(store)} if lens else {})
    if lens == "class":
        kind = lensing.lensed_generator(kind, "point")
    elif lens == "shipped" and not family.tides:
        model = lensing.binary_black_hole_point
    elif lens:
        tables = {"shipped": "point", "opened": wavelens.open_table(store, "point"), "solved": _HOLE}
        model = lensing.lensed(model, tables.get(lens, lens))
    return kind(data.duration, data.rate, data.start, model, waveform_arguments=arguments)


def _likelihood(name, network, waveforms, truth, data):
    window = cases.MERGER + np.array([-0.02, 0.02]) * data.scale
    priors = {"phase": bilby.prior.Uniform(0, 2 * np.pi), "geocent_time": bilby.prior.Uniform(*window)}
    marginal = {"priors": bilby.core.prior.PriorDict(priors), "phase_marginalization": "phase" in name}
    if name == "basic":
        return likelihoods.BasicGravitationalWaveTransient(network, waveforms)
    if name.startswith("full"):
        return likelihoods.GravitationalWaveTransient(network, waveforms, **marginal)
    if name.startswith("ours"):
        marginal |= {"time_marginalization": "time" in name, "jitter_time": False}
        return lensing.RelativeBinningLikelihood(network, waveforms, truth, **marginal)
    if name == "bilby's binning":
        return likelihoods.RelativeBinningGravitationalWaveTransient(network, waveforms, truth)
    chirp = bilby.gw.conversion.component_masses_to_chirp_mass(truth["mass_1"], truth["mass_2"])
    bands = {"time_offset": 2.12 * data.scale, "delta_f_end": 53 / data.scale}
    return likelihoods.MBGravitationalWaveTransient(
        network, waveforms, 0.95 * chirp, linear_interpolation=name == "multiband", **bands
    )


def _pairs(case, store):
    data = cases.Data(case, rng := case.rng())
    family, plain = data.family, _generator(data, None, store)
    tilt = np.arctan2(family.in_plane, 0.2)
    binary = {
        **{
            "mass_2": family.masses[1] * data.scale,
            "luminosity_distance": 500.0,
            "tilt_1": tilt,
            "tilt_2": 0.0,
        },
        **{"a_1": 0.02 if family.tides else np.hypot(family.in_plane, 0.2), "a_2": 0.01, "phi_12": 1.0},
        **{
            "phi_jl": 0.3,
            "theta_jn": rng.uniform(0.3, 1.3),
            "psi": rng.uniform(0, 3),
            "ra": 1.4,
            "dec": -1.2,
        },
        **dict.fromkeys(("lambda_1", "lambda_2") if family.tides else (), family.tides),
        **dict.fromkeys(("theta", "gamma", "kappa") if case.lens == "embedded" else (), 0.0),
    }
    network = bilby.gw.detector.InterferometerList(["H1", "L1"])
    for ifo in network:
        ifo.minimum_frequency, ifo.maximum_frequency, ifo.reference_time = data.low, data.high, cases.MERGER
        ifo.set_strain_data_from_zero_noise(data.rate, data.duration, data.start)

    def point(change):
        own = {
            "mass_1": family.masses[0] * data.scale * change["mass"],
            "MLz": change["MLz"],
            "y": change["y"],
        }
        phase = 0.0 if "phase" in case.likelihood else 1.3 + change["phase"]
        return {**binary, **own, "phase": phase, "geocent_time": cases.MERGER + change["time"]}

    def strains(at):
        unlensed = plain.frequency_domain_strain(at)
        responses = [ifo.get_detector_response(unlensed, at) for ifo in network]
        return np.array(responses) * cases.factor(data.f, at["MLz"], at["y"])

    truth, *_ = points = [point(change) for change in cases.changes(data)]
    data.fill(strains(truth), network[0].frequency_mask, rng)
    for ifo, strain in zip(network, data.strain, strict=True):
        ifo.power_spectral_density = bilby.gw.detector.PowerSpectralDensity(data.f, psd_array=data.noise)
        ifo.set_strain_data_from_frequency_domain_strain(strain, data.rate, data.duration, data.start)
    likelihood = _likelihood(case.likelihood, network, _generator(data, case.lens, store), truth, data)
    for at in points:
        times = None
        if "time" in case.likelihood:
            at["geocent_time"], grid = data.start, np.arange(1, len(data.f)) * 2 / data.rate
            times = grid[np.abs(data.start + grid - cases.MERGER) <= 0.02 * data.scale]
        true = data.ln_ratio(strains(at), "phase" in case.likelihood, times)
        if times is not None:
            true += np.log(len(times) * 2 / data.rate / (0.04 * data.scale))
        yield likelihood.log_likelihood_ratio(dict(at)), true


def verdict(case, store):
    return cases.verdict(_pairs(case, store))
