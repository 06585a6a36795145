"""The embedded point lens: its errors, and its speed against np.exp(1j*w) and against peers."""

import numpy as np

import wavelens
from benchmarks.embedded_peers import PEERS
from benchmarks.measuring import race, report
from benchmarks.speed import growth
from harness.reference import embedded_cases, embedded_optics, error

F = np.linspace(20, 1024, 4096)


def draws(count, low, high):
    rng = np.random.default_rng(0)
    for mass, y, theta, tied in rng.uniform([0, 0, 0, low], [4, 3, 2 * np.pi, high], (count, 4)).tolist():
        yield {"MLz": 10**mass, "y": y, "theta": theta, "gamma": tied, "kappa": tied}


def accuracy(table):
    errors = np.concatenate(
        [error(table.amplification(c.w, **c.parameters), c.values) for c in embedded_cases()]
    )
    report("embedded: reference rows, max", errors.max(), most=1e-7)
    report("embedded: reference rows, median", np.median(errors))
    rng, worst = np.random.default_rng(0), 0
    for y, theta, gamma, side in rng.uniform([25, 0.01, 0.02, -1], [30, 0.5, 0.9, 1], (200, 4)):
        point = {"y": y, "theta": theta, "gamma": gamma, "kappa": 1 - gamma + np.copysign(0.01, side)}
        worst = max(worst, error(table.amplification(1e6, **point), embedded_optics(1e6, **point)))
    report("embedded: w = 1e6, y near 30, beside the strip, against optics, max", worst, most=1e-5)


def speed(table):
    uneven = np.geomspace(20, 1024, 4096)
    for label, ends, most in (("minima", (0, 0.49), (3, 15)), ("saddles", (0.51, 1), (None, None))):
        times = []
        for p in draws(500, *ends):
            w = wavelens.W_PER_MASS_HZ * p["MLz"] * F
            calls = (lambda f=f, p=p: table.transfer(f, **p) for f in (F, uneven))
            times.append(race(lambda w=w: np.exp(1j * w), *calls, rounds=3))
        base, even, other = np.array(times).T
        report(
            f"{label}: median ({1e6 * np.median(even):.0f} µs) over exp", np.median(even / base), most=most[0]
        )
        report(f"{label}: 99th percentile over exp", np.quantile(even / base, 0.99), most=most[1])
        report(f"{label}: uneven over even frequencies", other.sum() / even.sum(), most=2)
    point = {"y": 0.3, "theta": 0.7, "gamma": 0.4, "kappa": 0.4}
    growth(table, "frequencies (4096)", *({"w": np.linspace(2.5, 127, n), **point} for n in (4096, 40960)))


def peers(table):
    """On mild lenses alone, since the peers run out of time or memory on others."""
    w = wavelens.W_PER_MASS_HZ * 100 * F
    sets = [{"y": y, "theta": 0.7, "gamma": g, "kappa": g} for y, g in ((0.3, 0.2), (0.8, 0.1), (1.5, 0.15))]
    for name, peer in PEERS.items():
        try:
            theirs, ours = race(
                lambda peer=peer: [peer(w, **p) for p in sets],
                lambda: [table.amplification(w, **p) for p in sets],
                rounds=3,
            ) / len(sets)
        except ImportError:
            print(f"not measured: {name} is not installed")
        else:
            report(f"{name} ({1e3 * theirs:.0f} ms) over ours ({1e6 * ours:.0f} µs)", theirs / ours, least=30)


def run(store):
    table = wavelens.open_table(store, "embedded")
    for section in (accuracy, speed, peers):
        section(table)
