"""`LensedWaveform` in Jim, against a direct sum. It needs Python 3.12 and jimgw."""

import logging

import jax
import jax.numpy as jnp
import numpy as np

# Jim refuses to load with 32-bit floats.
jax.config.update("jax_enable_x64", True)
# ruff: noqa: E402

import ripplegw
from jimgw.core.jim import Jim
from jimgw.core.prior import CombinePrior, UniformPrior
from jimgw.core.single_event.data import PowerSpectrum
from jimgw.core.single_event.detector import get_H1, get_L1
from jimgw.core.single_event.likelihood import TransientLikelihoodFD
from jimgw.samplers.config import FlowMCConfig

import wavelens.jax
from benchmarks.measuring import report

BINARY = {"M_c": 28.0, "eta": 0.24, "s1_z": 0.0, "s2_z": 0.0, "d_L": 2000.0, "phase_c": 0.3, "iota": 0.4}
BINARY |= {"ra": 1.375, "dec": -1.2108, "psi": 2.659, "t_c": 0.0}
QUANTILES = (0.05, 0.5, 0.95)


def inject(waveform, point):
    f, detectors, squares = jnp.arange(0, 1024.1, 0.25), [get_H1(), get_L1()], 0
    noise = 4e-24**2 * (1 + (35 / jnp.maximum(f, 10)) ** 6 + (f / 400) ** 2)
    for detector in detectors:
        detector.set_psd(PowerSpectrum(noise, f))
        detector.set_zero_noise(
            duration=4, sampling_frequency=2048, trigger_time=1126259642.4, f_min=20, f_max=512
        )
        squares += detector.inject_signal(waveform, point)[0] ** 2
    return detectors, float(np.sqrt(squares))


def direct_sum(log_likelihoods):
    """The quantiles of MLz, y and M_c, from a grid that covers the highest peak."""
    axes = np.linspace(350, 900, 80), np.linspace(0.3, 0.8, 30), np.linspace(27.88, 28.12, 15)
    values = log_likelihoods(np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3))
    weights = np.exp(values - values.max()).reshape([len(axis) for axis in axes])
    for index, axis in enumerate(axes):
        shares = np.moveaxis(weights, index, 0).sum(axis=(1, 2)) / weights.sum()
        yield np.interp(QUANTILES, np.cumsum(shares) - shares / 2, axis)


def sample(waveform):
    point = {**BINARY, "MLz": 600.0, "y": 0.5}
    ranges = {"MLz": (100.0, 2000.0), "y": (0.0, 2.0), "M_c": (27.5, 28.5)}
    fixed = {name: value for name, value in point.items() if name not in ranges}
    likelihood = TransientLikelihoodFD(inject(waveform, point)[0], waveform, fixed_parameters=fixed)
    batch = jax.jit(jax.vmap(lambda row: likelihood.evaluate(dict(zip(ranges, row, strict=True)))))

    def log_likelihoods(rows):
        return np.concatenate([batch(some) for some in np.split(rows, len(rows) // 100)])

    config = FlowMCConfig(
        n_chains=40,
        n_local_steps=30,
        n_global_steps=100,
        n_training_loops=6,
        n_production_loops=2,
        batch_size=1000,
        global_thinning=5,
        # Its default is one step for all, which would hardly move MLz.
        local_kernel={"kernel": "MALA", "step_size": np.array([2.0, 0.005, 0.02])},
    )
    jim = Jim(likelihood, CombinePrior([UniformPrior(*ends, [n]) for n, ends in ranges.items()]), config)
    # Chains that start anywhere in the prior can end a short run on lower peaks.
    draws = np.random.default_rng(0).uniform(*np.transpose(list(ranges.values())), (30_000, len(ranges)))
    jim.sample(jnp.array(draws[np.argsort(log_likelihoods(draws))[-config.n_chains :]]))
    for name, true in zip(ranges, direct_sum(log_likelihoods), strict=True):
        found = np.quantile(jim.get_samples()[name], QUANTILES)
        print(f"{name}: injected {point[name]:g}; quantiles {found.round(3)}, by a sum {true.round(3)}")
        off = np.abs(found - true).max() / np.ptp(true)
        report(f"{name}: Jim's quantiles are off by this share of the 90% range", off, most=0.1)


def run(store):
    logging.getLogger("jimgw").setLevel(logging.WARNING)
    base = ripplegw.waveform("IMRPhenomD", f_ref=20.0)
    waveform = wavelens.jax.LensedWaveform(base, wavelens.open_table(store, "point"))
    sample(waveform)
