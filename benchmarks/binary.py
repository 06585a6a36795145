"""The binary lens: its errors, its gradient, and its speed against np.exp(1j*w) and against gwlens."""

import numpy as np

import wavelens
import wavelens_builder as builder
from benchmarks.measuring import race, report
from benchmarks.on_surface import GWLENS_OPTIONS, F, against_exp, anywhere, cost, gradients, report_errors
from benchmarks.speed import growth
from harness import binary_optics
from harness.reference import error, plane_cases


def draws(count, ends=(0, 0.45)):
    rng = np.random.default_rng(0)
    rows = rng.uniform(
        [1, 0, 0, 0.01, 0.1, 0, ends[0]], [4, 3, 2 * np.pi, 1, 3, 2 * np.pi, ends[1]], (count, 7)
    )
    for mass, *own, tied in rows.tolist():
        point = dict(zip(("y", "theta", "ratio", "separation", "angle"), own, strict=True))
        yield wavelens.W_PER_MASS_HZ * 10**mass * F, {**point, "gamma": tied, "kappa": tied}


def accuracy(table):
    def finest(w, **point):
        return builder.amplification("binary", w, tolerance=1e-8, **point)

    report("binary: max_error", table.max_error, most=1e-5)
    for name, function, most in (("table", table.amplification, 1e-5), ("tolerance 1e-8", finest, 1e-8)):
        errors = [error(function(c.w, **c.parameters), c.values) for c in plane_cases("binary")]
        report_errors(f"{name}: reference rows", errors, most)
        errors, single = [], builder.solved("embedded_smooth")
        for w, point in anywhere(table, 1500):
            truth = single.amplification(w, **{key: point[key] for key in single.parameters})
            errors.append(error(function(w, **{**point, "ratio": 0.0}), truth))
        report_errors(f"{name}: against the embedded lens", errors, most)
    errors = []
    for _, point in draws(60, (0, 0.9)):
        if abs(point["kappa"] - 0.5) > 0.05:
            errors.append(error(table.amplification(1e5, **point), binary_optics.amplification(1e5, **point)))
    report(
        f"w = 1e5 against geometric optics, which itself is off by about 1/w: median of {len(errors)}",
        np.median(errors),
        most=1e-5,
    )


def speed(table):
    against_exp(table, draws, (0, 0.45), (25, 100, 4))
    point = next(draws(1))[1]
    growth(table, "frequencies (4096)", *({"w": np.linspace(2.5, 127, n), **point} for n in (4096, 40960)))


def worst(table):
    """Over the whole range of w. A ring beside the excluded strip needs the most nodes."""
    w, found = np.geomspace(1e-8, 1e5, 4096), []
    ring = {
        "y": 0.0,
        "theta": 0.0,
        "ratio": 1e-4,
        "separation": 5.0,
        "angle": 1.0,
        "gamma": 0.0,
        "kappa": 0.99,
    }
    for point in (ring, *(point for _, point in anywhere(table, 1000))):
        found.append(cost(lambda point=point: table.amplification(w, **point)))
    ratio, seconds, memory = np.max(found, axis=0)
    report(
        f"the slowest of 1000 points, w from 1e-8 to 1e5 ({1e3 * seconds:.0f} ms), over exp", ratio, most=1000
    )
    report("the most memory of those", memory / 1e6, unit="MB", most=100)


def gwlens(w, y, theta, ratio, separation, angle, gamma, kappa):
    from gwlens import solver2d

    lens, step = (
        solver2d.external_shear(gamma1=gamma, kappa=kappa),
        separation * np.exp(1j * angle) / (1 + ratio),
    )
    for mass, at in ((1, -ratio * step), (ratio, step)):
        lens = lens + solver2d.point_mass(mass / (1 + ratio), x0=(at.real, at.imag))
    source = y * np.cos(theta), y * np.sin(theta)
    return solver2d.amplification_spectrum(w, source, lens, **solver2d.PE_SETTINGS | GWLENS_OPTIONS)


def peers(table):
    """Up to MLz = 300, where gwlens is at its quickest. Its memory grows as w², past 100 GB by MLz = 1e4."""
    times, differences = [], []
    for w, point in (draw for draw in draws(60) if draw[0][-1] <= wavelens.W_PER_MASS_HZ * 300 * F[-1]):
        calls = [lambda f=f, w=w, point=point: f(w, **point) for f in (gwlens, table.amplification)]
        try:
            differences.append(error(calls[0](), calls[1]()).max())
        except ImportError:
            print("not measured: gwlens is not installed")
            return
        times.append(race(*calls, rounds=1))
    theirs, ours = np.transpose(times)
    report(
        f"gwlens ({1e3 * np.median(theirs):.0f} ms) over ours, median of {len(times)}",
        np.median(theirs / ours),
        least=50,
    )
    report("gwlens over ours, least", np.min(theirs / ours))
    report("the largest difference from gwlens in a draw, median", np.median(differences))


def run(store):
    table = wavelens.open_table(store, "binary")
    accuracy(table)
    gradients(table, 2000)
    speed(table)
    worst(table)
    peers(table)
