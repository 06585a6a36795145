"""One case in PyCBC.

Gating, and the sums over polarization and over random times, are PyCBC's own arithmetic. For those, the
truth is the same model with a bin at every frequency, and an approximant that is the unlensed strain times
the closed form.
"""

import numpy as np
from astropy.utils import iers
from pycbc import distributions, waveform
from pycbc.detector import Detector
from pycbc.inference import models
from pycbc.types import FrequencySeries

from harness.comparison import cases

iers.conf.auto_download = False

_OVER_TIME = ("MarginalizedTime", "RelativeTime", "RelativeTimeDom")
_BY_REFERENCE = ("MarginalizedPolarization", "GatedGaussianNoise", "GatedGaussianMargPol", *_OVER_TIME)
_OVER_PHASE = ("MarginalizedPhaseGaussianNoise", "Relative", "SingleTemplate")
LIKELIHOODS = ("GaussianNoise", "MarginalizedHMPolPhase", *_OVER_PHASE, *_BY_REFERENCE)
# PyCBC takes a lens by its name alone.
CASES = cases.crossed(LIKELIHOODS, ("point", "embedded"), ("SingleTemplate", "RelativeTimeDom"))
_DETECTORS = ("H1", "L1")


def _unlensed(size, delta_f, **given):
    """The two polarizations, with the merger at t = 0."""
    if given["approximant"] in waveform.fd_approximants():
        series = waveform.get_fd_waveform(**given, delta_f=delta_f)
        return [np.pad(h.numpy(), (0, size))[:size] for h in series]
    # At the data's rate, as PyCBC's models would sample it with no lens.
    count, f = 2 * (size - 1), delta_f * np.arange(size)
    series = waveform.get_td_waveform(**{**given, "delta_t": 1 / (count * delta_f)})
    return [
        np.fft.rfft(h.taper_timeseries("start").numpy(), count)[:size]
        * (h.delta_t * np.exp(-2j * np.pi * f * float(h.start_time)))
        for h in series
    ]


def _reference(base_approximant, mlz, y, size, delta_f, **given):
    factor = cases.factor(delta_f * np.arange(size), mlz, y)
    strains = _unlensed(size, delta_f, **{**given, "approximant": base_approximant})
    return [FrequencySeries(h * factor, delta_f, epoch=-1 / delta_f) for h in strains]


def _reference_sequence(base_approximant, mlz, y, **given):
    factor = cases.factor(given["sample_points"].numpy(), mlz, y)
    return [
        h * factor for h in waveform.get_fd_waveform_sequence(**{**given, "approximant": base_approximant})
    ]


def _model(name, data, fixed, truth, **options):
    window, free = cases.MERGER + np.array([-0.01, 0.01]) * data.scale, list(truth)
    if name.startswith("Relative"):
        options["fiducial_params"] = dict(truth)
    if name in _OVER_TIME:
        prior = distributions.Uniform(tc=tuple(window), **dict.fromkeys(truth.keys() - {"tc"}, (0, 1e12)))
        parts = [distributions.Uniform(**{key: prior.bounds[key]}) for key in truth]
        options |= {"prior": distributions.JointDistribution(free, *parts), "marginalize_phase": True}
        options |= {"marginalize_vector_params": "tc", "marginalize_vector_samples": 1000}
    if name in (*_OVER_TIME, "SingleTemplate"):
        options["sample_rate"] = 16384 / data.scale
    if name == "SingleTemplate":
        free, fixed = ["tc"], {**fixed, **{key: value for key, value in truth.items() if key != "tc"}}
    if "Pol" in name:
        options["polarization_samples"], fixed = 16, {k: v for k, v in fixed.items() if k != "polarization"}
    if name.startswith("Gated"):
        fixed = {**fixed, "t_gate_start": cases.MERGER - 0.3 * data.scale}
        fixed["t_gate_end"] = cases.MERGER - 0.2 * data.scale
    else:
        options["high_frequency_cutoff"] = dict.fromkeys(_DETECTORS, data.high)
    step = 1 / data.duration
    strains = [FrequencySeries(strain, step, epoch=data.start) for strain in data.strain]
    return getattr(models, name)(
        free,
        dict(zip(_DETECTORS, strains, strict=True)),
        dict.fromkeys(_DETECTORS, data.low),
        psds={name: FrequencySeries(data.noise, step) for name in _DETECTORS},
        static_params=dict(fixed),
        **options,
    )


def _ln_ratio(model, point):
    np.random.seed(0)  # noqa: NPY002
    model.update(**{name: point[name] for name in model.variable_params})
    return model.loglikelihood - model.lognl if "gated" in model.name else model.loglr


def _pairs(case, store):
    data, name = cases.Data(case, rng := case.rng()), case.likelihood
    family, size = data.family, len(data.f)
    binary = {
        **{
            "mass2": family.masses[1] * data.scale,
            "distance": 500.0,
            "spin1x": family.in_plane,
            "spin1z": 0.02,
        },
        **{"inclination": rng.uniform(0.3, 1.3), "polarization": rng.uniform(0, 3), "ra": 1.4, "dec": -1.2},
        **{"f_lower": data.low, "f_ref": data.low, "f_final": data.rate / 2},
        **dict.fromkeys(("lambda1", "lambda2") if family.tides else (), family.tides),
        **({"taper": "start"} if case.family == "time domain" else {}),
    }
    lensed = {"approximant": "wavelens", "base_approximant": family.approximant, "lens": case.lens}
    lensed |= {"lens_tables": str(store)}
    lensed |= dict.fromkeys(("theta", "gamma", "kappa") if case.lens == "embedded" else (), 0.0)

    def point(change):
        own = {
            "mass1": family.masses[0] * data.scale * change["mass"],
            "mlz": change["MLz"],
            "y": change["y"],
        }
        return {**own, "coa_phase": 1.3 + change["phase"], "tc": cases.MERGER + change["time"]}

    def strains(at):
        plus, cross = _unlensed(size, 1 / data.duration, approximant=family.approximant, **binary, **at)
        responses = []
        for detector in map(Detector, _DETECTORS):
            delay = detector.time_delay_from_earth_center(binary["ra"], binary["dec"], at["tc"])
            a, b = detector.antenna_pattern(binary["ra"], binary["dec"], binary["polarization"], at["tc"])
            responses.append(
                (a * plus + b * cross) * np.exp(-2j * np.pi * data.f * (at["tc"] - data.start + delay))
            )
        return np.array(responses) * cases.factor(data.f, at["mlz"], at["y"])

    truth, *_ = points = [point(change) for change in cases.changes(data)]
    places = np.arange(size)
    data.fill(
        strains(truth),
        (places >= int(data.low * data.duration)) & (places < int(data.high * data.duration)),
        rng,
    )
    model = _model(name, data, binary | lensed, truth)
    if name in _BY_REFERENCE:
        waveform.add_custom_waveform("closed form", _reference, "frequency", force=True)
        waveform.add_custom_waveform("closed form", _reference_sequence, "frequency", True, force=True)
        own, fine = (
            {"approximant": "closed form", "size": size},
            {"epsilon": 0.002} if "Relative" in name else {},
        )
        reference = _model(name, data, binary | lensed | own, truth, **fine)
    for at in points:
        if name in _BY_REFERENCE:
            true = _ln_ratio(reference, at)
        else:
            true = data.ln_ratio(strains(at), name in _OVER_PHASE)
        yield (
            _ln_ratio(_model(name, data, binary | lensed, at) if name == "SingleTemplate" else model, at),
            true,
        )


def verdict(case, store):
    """PyCBC itself refuses to give the modes of a plugin's approximant."""
    return cases.verdict(_pairs(case, store), (ValueError,) * (case.likelihood == "MarginalizedHMPolPhase"))
