"""The measurements that the lenses on the bent surface share."""

import tracemalloc
import warnings

import numpy as np

import wavelens
import wavelens_builder as builder
from benchmarks.measuring import race, report
from harness.reference import error

F = np.linspace(20, 1024, 4096)
# On one core, and with our origin of time.
GWLENS_OPTIONS = {"n_workers": 1, "threads": 1, "time_origin": "first_image", "nufft_eps": 1e-8}


def anywhere(table, count):
    """As the build draws them: a third on an edge of the domain, and a third beside a caustic."""
    rng, lens = np.random.default_rng(1), builder.load_lens(table.lens)
    while count:
        point = lens.random_point(table, rng)[1]
        if point["y"] > 30 or not 0 <= point["kappa"] <= 1.5 or min(table.margins(point).values()) < 0:
            continue
        low, high = lens.random_band(table, rng)
        if low <= (top := table.highest_w(**point)):
            count -= 1
            yield np.unique(np.geomspace(low, min(high, top), 32)), point


def report_errors(what, errors, most):
    errors = np.concatenate(errors)
    report(f"{what}, max", errors.max(), most=most)
    report(f"{what}, median", np.median(errors), most=most / 10)


def gradients(table, count):
    errors, warned, refused, truth = [], 0, 0, builder.solved(table.lens)
    for w, point in anywhere(table, count):
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                found = table.gradient(w, **point)
            except wavelens.DomainError:
                refused += 1
                continue
        warned += bool(caught)
        with warnings.catch_warnings(action="ignore"):
            wanted = {} if caught else truth.gradient(w, **point)
        sizes = {"w": w, **point, **{name: max(point[name], 1) for name in table.periodic}}
        errors += [error(sizes[name] * found[name], sizes[name] * wanted[name]).max() for name in wanted]
    shares = f"{100 * warned / count:.1f}% do, and {100 * refused / count:.1f}% are refused"
    report(f"gradients that do not warn ({shares}), max", max(errors), most=1e-3)


def against_exp(table, draws, minima, targets):
    """`minima` is their range of κ = γ. `targets` are for the median, the 99th percentile and a gradient."""
    for label, ends, most in (("minima", minima, targets), ("saddles", (0.55, 1), [None] * 3)):
        times = []
        for w, point in draws(500, ends):
            calls = (
                lambda f=f, w=w, point=point: f(w, **point) for f in (table.amplification, table.gradient)
            )
            with warnings.catch_warnings(action="ignore", category=wavelens.GradientWarning):
                times.append(race(lambda w=w: np.exp(1j * w), *calls, rounds=3))
        base, value, slope = np.array(times).T
        report(
            f"{label}: median ({1e6 * np.median(value):.0f} µs) over exp",
            np.median(value / base),
            most=most[0],
        )
        report(f"{label}: 99th percentile over exp", np.quantile(value / base, 0.99), most=most[1])
        report(f"{label}: gradient over value, median", np.median(slope / value), most=most[2])
        report(f"{label}: gradient over value, in all", slope.sum() / value.sum(), most=most[2])
        report(f"{label}: gradient over value, 99th percentile", np.quantile(slope / value, 0.99))


def cost(call):
    """Its time over np.exp's, its seconds, and its peak memory."""
    base, own = race(lambda: np.exp(1j * F), call, rounds=1)
    tracemalloc.start()
    call()
    memory = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return own / base, own, memory
