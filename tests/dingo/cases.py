"""A binary, two domains, and the truth: dingo's unlensed waveform times the point lens's closed form."""

import numpy as np
import pytest
from dingo.gw.domains import build_domain

from harness.comparison.cases import factor

MARKS = [
    pytest.mark.dingo,
    # dingo and what it imports warn of much that is no concern of ours.
    pytest.mark.filterwarnings("ignore"),
]
BINARY = {
    **{"chirp_mass": 30.0, "mass_ratio": 0.6, "luminosity_distance": 1000.0, "theta_jn": 0.9, "phase": 1.2},
    **{
        "a_1": 0.4,
        "a_2": 0.3,
        "tilt_1": 0.7,
        "tilt_2": 1.9,
        "phi_12": 0.5,
        "phi_jl": 2.1,
        "geocent_time": 0.0,
    },
}
SKY = {"ra": 1.0, "dec": 0.3, "psi": 0.4, "geocent_time": 0.01}
LIGHT, HEAVY = {"MLz": 100.0, "y": 0.5}, {"MLz": 1e4, "y": 1.0}
UNIFORM = {"type": "UniformFrequencyDomain", "f_min": 20.0, "f_max": 1024.0, "delta_f": 0.125}
BANDED = {
    "type": "MultibandedFrequencyDomain",
    "nodes": [20.0, 40.0, 56.0, 80.0, 120.0, 1024.0],
    "delta_f_initial": 0.125,
    "base_domain": UNIFORM,
}
XPHM = {"approximant": "IMRPhenomXPHM", "f_ref": 20.0, "spin_conversion_phase": 0.0}


def closed_form(lens, domain=UNIFORM):
    return factor(np.arange(len(build_domain(domain))) * domain["delta_f"], lens["MLz"], lens["y"])


def flat(waveform):
    """Polarizations, or modes of them, as rows."""
    return np.vstack([flat(part) if isinstance(part, dict) else part for part in waveform.values()])


def distance(values, truth):
    return np.linalg.norm(values - truth) / np.linalg.norm(truth)


def dataset_settings(domain=UNIFORM, **generator):
    spins = dict.fromkeys(
        ("a_1", "a_2", "tilt_1", "tilt_2", "phi_12", "phi_jl", "theta_jn", "phase"), "default"
    )
    return {
        "domain": domain,
        "waveform_generator": {**XPHM, **generator},
        "intrinsic_prior": {
            **spins,
            "chirp_mass": "bilby.core.prior.Uniform(minimum=25, maximum=40)",
            "mass_ratio": "bilby.core.prior.Uniform(minimum=0.5, maximum=1)",
            "luminosity_distance": 100.0,
            "geocent_time": 0.0,
            "MLz": "bilby.core.prior.LogUniform(minimum=30, maximum=300)",
            "y": 0.5,
        },
        "num_samples": 4,
    }
