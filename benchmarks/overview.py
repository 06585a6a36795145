"""Every shipped table in one way, at draws from its default priors: its time, and a likelihood's."""

import logging

import bilby
import numpy as np

import wavelens
import wavelens.bilby as lensing
from benchmarks.measuring import race, report
from benchmarks.on_surface import F
from benchmarks.sampler import UNLENSED, draws
from harness.binaries import BINARY, SKY, detectors, generator
from harness.reference import LENSES
from harness.stores import BY_METHOD


def against_exp(table):
    points = draws(table.lens, 300)
    grids = [wavelens.W_PER_MASS_HZ * point["MLz"] * F for point in points]
    base, own = race(
        lambda: [np.exp(1j * w).size for w in grids],
        lambda: [table.transfer(F, **point).size for point in points],
    ) / len(points)
    report(f"{table.name}: 4096 frequencies ({1e6 * own:.0f} µs) over exp ({1e6 * base:.0f} µs)", own / base)


def cost(lens, store, most):
    network, model = detectors(generator(UNLENSED), {}), getattr(lensing, f"binary_black_hole_{lens}")
    points = [
        {**BINARY, **SKY, "mass_1": 36 + 0.01 * i, **parameters}
        for i, parameters in enumerate(draws(lens, 100))
    ]
    plain = [{name: point[name] for name in (*BINARY, *SKY)} for point in points]
    without, behind = (
        bilby.gw.GravitationalWaveTransient(network, g)
        for g in (generator(UNLENSED), generator(model, lens_tables=store))
    )
    times = race(
        lambda: list(map(without.log_likelihood_ratio, plain)),
        lambda: list(map(behind.log_likelihood_ratio, points)),
        rounds=41,
    ) / len(points)
    report(
        f"{lens}: lensed likelihood over unlensed ({1e3 * times[0]:.2f} ms)", times[1] / times[0], most=most
    )


def run(store):
    bilby.core.utils.logger.setLevel(logging.ERROR)
    bilby.core.utils.random.seed(0)
    for lens in (*LENSES, *BY_METHOD):
        table = wavelens.open_table(store, lens)
        report(f"{lens}: max_error", table.max_error)
        against_exp(table)
        # The target is for a fitted table. The others have their own, for F alone.
        cost(lens, str(store), most=1.06 if lens in LENSES else None)
