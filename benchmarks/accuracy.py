"""Errors of the solver, the tables and their gradients, against values that did not come from the solver."""

import collections
import functools
import logging

import numpy as np

import wavelens
import wavelens_builder as builder
from benchmarks.measuring import report
from harness.halos import counted_halo, counted_halo_error
from harness.processes import Server
from harness.reference import LENSES, cases, error, reference_errors
from harness.slopes import attempt, differenced, errors_in_priors, slopes
from wavelens_builder.tables.fitted.random_points import draw
from wavelens_builder.tables.measuring import spread_over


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
        ("solver", functools.partial(builder.amplification, lens), (1e-7, 1e-9)),
        ("table", table.amplification, (table.max_error, 1e-6)),
        ("table over HTTP", functools.partial(client.amplification, lens), (table.max_error, 1e-6)),
    ):
        errors = np.concatenate(
            [reference_errors(lens, function, rows) for rows in ("amplification", "aligned")]
        )
        report(f"{lens}: {what}, reference rows, max", errors.max(), most=most)
        report(f"{lens}: {what}, reference rows, median", np.median(errors), most=median)
    solver, stored = [], []
    for w, parameters in random_points(table, 2000, 1):
        truth = builder.amplification(lens, w, method="deformation", **parameters)
        solver.append(error(builder.amplification(lens, w, **parameters), truth))
        stored.append(error(table.amplification(w, **parameters), truth))
    report(f"{lens}: solver, 4000 points against deformation, max", np.max(solver), most=1e-7)
    report(f"{lens}: table, the same points, max", np.max(stored), most=table.max_error)
    report(f"{lens}: table, the same points, median", np.median(stored), most=1e-6)
    report(f"{lens}: max_error", table.max_error, most=table.manifest.spec["tolerance"])


def _report_gradients(label, rows):
    errors, warned = np.transpose(rows)
    given = errors[~np.isnan(errors)]
    report(f"{label}: median error", np.median(given))
    report(f"{label}: share off by over 1e-3", np.mean(errors > 1e-3))
    report(f"{label}: share that warns or is refused", warned.mean(), most=0.05)
    report(f"{label}: share that is refused", np.isnan(errors).mean())
    report(f"{label}: largest error", given.max())
    report(f"{label}: largest error with no warning", errors[warned == 0].max(), most=1e-3)


def _slope_error(gradient, point, truth):
    """It is NaN if the gradient is refused."""
    found, warned = attempt(gradient, point)
    return max((error(found[name], truth[name]) for name in truth.keys() & found), default=np.nan), warned


def gradients_in_priors(store, count=1000, seed=3):
    for lens in LENSES:
        errors, warned = errors_in_priors(wavelens.open_table(store, lens), count, seed)
        label = f"{lens}: table gradient, {count} calls in the default priors"
        report(f"{label}: median error", np.median(errors))
        report(f"{label}: largest error", errors.max(), most=1e-3)
        report(f"{label}: share that warns", warned.mean(), most=0.02)


def gradients(store, count=300):
    """The error of q·∂F/∂q, for q = w, y and the lens parameter, over all five lenses."""
    rows, rng, counted = collections.defaultdict(list), np.random.default_rng(2), 0
    for lens in LENSES:
        table, solver = wavelens.open_table(store, lens), functools.partial(builder.gradient, lens)

        def compare(region, point, truth, gradients=(("table", table.gradient), ("solver", solver))):
            for name, gradient in gradients:
                rows[f"{name} gradient, {region}"].append(_slope_error(gradient, point, truth))

        for _, parameters in random_points(table, count, 2):
            point = {"w": 10 ** rng.uniform(-3, 4), **parameters}
            if point["w"] * point["y"] ** 2 < 1e4 and point["y"]:
                compare("w·y² below 1e4", point, {q: differenced(lens, point, q) for q in point if point[q]})
            own = {"k": rng.uniform(0.6, 1), "xc": 10 ** rng.uniform(-7, 0), "psi0": rng.uniform(0.1, 3)}
            point = {"w": 10 ** rng.uniform(3, 6), "y": 10 ** rng.uniform(0.5, 2)}
            point |= {name: own[name] for name in table.parameters[1:]}
            compare("w·y² from 1e4 to 1e10", point, slopes(lens, **point))
            point = {**parameters, "w": 10 ** rng.uniform(0, 6), "y": 10 ** rng.uniform(-2, 2)}
            truth, warned = attempt(solver, point)
            if not warned:
                compare("anywhere, against the solver's", point, truth, [("table", table.gradient)])
        own_rows = rows["table gradient, anywhere, against the solver's"][counted:]
        report(f"{lens}: table gradient, anywhere: share that warns", np.mean([row[1] for row in own_rows]))
        counted += len(own_rows)
    for label in sorted(rows):
        _report_gradients(label, rows[label])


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


def counted_profiles():
    for particles in (1e4, 1e5, 1e6, 1e7):
        found, stated = np.transpose(
            [counted_halo_error(counted_halo(seed, particles)) for seed in range(20)]
        )
        label = f"20 halos of {particles:.0e} particles"
        report(f"{label}: largest error", found.max())
        report(f"{label}: stated error, median", np.median(stated))
        report(f"{label}: largest error over the stated one", (found / stated).max(), most=1)


def run(store):
    with Server(store, "--no-access-log") as server, wavelens.Client(server.url) as client:
        for lens in LENSES:
            values(lens, wavelens.open_table(store, lens), client)
    gradients_in_priors(store)
    gradients(store)
    profiles()
    noisy_profiles()
    counted_profiles()
