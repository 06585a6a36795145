"""Errors of the solver, the tables and their gradients, against values that did not come from the solver."""

import collections
import functools
import logging

import numpy as np

import wavelens
import wavelens_builder as builder
from benchmarks.measuring import report
from harness.processes import Server
from harness.reference import LENSES, cases, error, reference_errors
from wavelens_builder.checking.sampling import draw, spread_over


def random_points(table, count, seed):
    """(w, parameters): a third near the caustic, and some on the edges of the domain."""
    rng, lens = np.random.default_rng(seed), builder.load_lens(table.lens)
    for _ in range(count):
        y, parameters = draw(lens, table.manifest.axes, rng)
        yield (
            spread_over(
                table.manifest.axes[0], np.array([rng.uniform(-0.02, 1.02), rng.uniform(0.55, 1.02)])
            ),
            {"y": y, **parameters},
        )


def values(lens, table, client):
    for what, function, (most, median) in (
        ("solver", functools.partial(builder.amplification, lens), (1e-5, 1e-7)),
        ("table", table.amplification, (table.max_error, 1e-6)),
        ("table over HTTP", functools.partial(client.amplification, lens), (table.max_error, 1e-6)),
    ):
        errors = reference_errors(lens, function)
        report(f"{lens}: {what}, reference rows, max", errors.max(), most=most)
        report(f"{lens}: {what}, reference rows, median", np.median(errors), most=median)
    solver, stored = [], []
    for w, parameters in random_points(table, 2000, 1):
        truth = builder.amplification(lens, w, method="deformation", **parameters)
        solver.append(error(builder.amplification(lens, w, **parameters), truth))
        stored.append(error(table.amplification(w, **parameters), truth))
    report(f"{lens}: solver, 4000 points against deformation, max", np.max(solver), most=1e-5)
    report(f"{lens}: table, the same points, max", np.max(stored), most=table.max_error)
    report(f"{lens}: table, the same points, median", np.median(stored), most=1e-6)
    report(f"{lens}: max_error", table.max_error, most=1e-4)


def differenced(lens, point, name):
    """∂F/∂ln(name), by sixth-order differences of the deformation method."""
    step = 0.02 / max(4, point["w"] * (1 + point["y"]) * (3 + point["y"]))
    moved = [{**point, name: point[name] * np.exp(n * step)} for n in (-3, -2, -1, 1, 2, 3)]
    found = [builder.amplification(lens, method="deformation", **near) for near in moved]
    return np.array([-1, 9, -45, 45, -9, 1]) @ found / (60 * step)


def region_of(lens, point):
    caustic = builder.caustic(lens, **{name: point[name] for name in list(point)[2:]})
    if abs(point["y"] / (caustic or np.inf) - 1) < 0.1:
        return "within 10% of the caustic"
    return "elsewhere, w·y² up to 1e4" if point["w"] * point["y"] ** 2 <= 1e4 else "elsewhere, w·y² above 1e4"


def gradients(store):
    """The error of q·∂F/∂q, for q = w, y and the lens parameter, over all five lenses."""
    errors, rng = collections.defaultdict(list), np.random.default_rng(2)
    for lens in LENSES:
        table = wavelens.open_table(store, lens)
        for _, parameters in random_points(table, 300, 2):
            point = {"w": 10 ** rng.uniform(-3, 4), **parameters}
            slopes = {"table": table.gradient(**point), "solver": builder.gradient(lens, **point)}
            for name in point:
                truth = differenced(lens, point, name)
                for source in (source for source in slopes if name in slopes[source]):
                    errors[source, region_of(lens, point)].append(
                        error(point[name] * slopes[source][name], truth)
                    )
    for (source, region), found in sorted(errors.items()):
        median, high, worst = np.quantile(found, [0.5, 0.99, 1])
        print(f"{source} gradient, {region}: median {median:.1e}, 99% {high:.1e}, max {worst:.1e}")


def profiles():
    for per_decade, digits in ((5, 17), (10, 17), (20, 17), (40, 17), (20, 6)):
        x, worst = np.geomspace(1e-6, 1e6, 12 * per_decade + 1), np.zeros(2)
        for case in cases("cis"):
            kappa = [float(f"{value:.{digits}g}") for value in 0.5 / np.hypot(x, case.parameters["xc"])]
            lens = builder.tabulated_lens("cis", x, convergence=kappa)
            errors = error(builder.amplification(lens, case.w, y=case.parameters["y"]), case.values)
            worst = np.maximum(worst, [errors[case.w <= 100].max(initial=0), errors.max()])
        print(
            f"tabulated CIS, {per_decade} samples a decade, {digits} digits: "
            f"max {worst[0]:.1e} to w = 100, {worst[1]:.1e} to 1e6"
        )


def noisy_profiles():
    x, w, y = np.geomspace(1e-3, 1e3, 120), np.geomspace(0.01, 10, 30), [0.3, 1.2]
    truth = builder.amplification("cis", w, y=y, xc=0.1, method="deformation")
    logging.getLogger("wavelens").setLevel(logging.ERROR)
    for share in (0.001, 0.01, 0.1):
        found = []
        for seed in range(20):
            noise = 1 + share * np.random.default_rng(seed).normal(size=len(x))
            lens = builder.tabulated_lens("cis", x, convergence=0.5 / np.hypot(x, 0.1) * noise)
            errors = error(builder.amplification(lens, w, y=y), truth)
            found.append([errors[:, w <= 1].max(), errors.max(), lens.error(w, y).total])
        low, high, stated = np.transpose(found)
        print(
            f"20 profiles with {share:.1%} scatter: max {low.max():.1e} to w = 1, {high.max():.1e} to 10; "
            f"stated {np.median(stated):.1e} (median), exceeded {np.sum(high > stated)} times"
        )


def run(store):
    with Server(store, "--no-access-log") as server, wavelens.Client(server.url) as client:
        for lens in LENSES:
            values(lens, wavelens.open_table(store, lens), client)
    gradients(store)
    profiles()
    noisy_profiles()
