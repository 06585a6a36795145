"""Fields of stars, and libraries of them: errors, time and memory."""

import functools
import json
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import wavelens
from benchmarks.measuring import race, report
from benchmarks.on_surface import F
from harness.processes import WAVELENS, succeed
from harness.reference import DATA, error
from harness.stars import CENTRE, MINIMUM, SADDLE, gained_echoes, library_spec, without_tree
from wavelens_builder import ValidityWarning, amplification, caustic, point_masses, sheet, star_field

W = F * wavelens.W_PER_MASS_HZ
GALAXIES = {"minimum": MINIMUM, "saddle": SADDLE}
# The peak memory of a whole process, in bytes. getrusage would count that of its parent too.
PEAK = "int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]) * 1024"
SOLVE = f"""
import numpy as np
from wavelens_builder import amplification, star_field
field = star_field(**{MINIMUM}, count=100_000)
amplification(field, np.linspace({W[0]}, {W[-1]}, 4096), y=0, theta=0)
print({PEAK})
"""
READ = f"""
import sys, wavelens
table = wavelens.open_table(sys.argv[1], "mine")
table.amplification(0.1, realization=0)
before = {PEAK}
for realization in range(int(table.domain["realization"][1]) + 1):
    table.amplification(0.1, realization=realization)
print({PEAK} - before)
"""


def errors():
    found = []
    for row in json.loads((DATA / "fields.json").read_text()):
        lens = point_masses(row["positions"], row["masses"]) + sheet(row["kappa"], row["gamma1"])
        found.append(
            error(amplification(lens, row["w"], **CENTRE), np.array(row["re"]) + 1j * np.array(row["im"]))
        )
    report("the reference fields, max", np.max(found), most=1e-4)
    for name, galaxy in GALAXIES.items():
        for count, truth, words in (
            (500, without_tree, "direct sums"),
            (10_000, lambda f: f, "a finer surface"),
        ):
            fields = [
                star_field(**galaxy, count=count, masses=m, seed=1) for m in (1.0, "chabrier", "salpeter")
            ]
            worst = max(
                error(
                    amplification(f, W, **CENTRE), amplification(truth(f), W, tolerance=1e-7, **CENTRE)
                ).max()
                for f in fields
            )
            report(f"{name}: {count} stars against {words}, max", worst, most=1e-4)
    rng, found = np.random.default_rng(0), []
    for seed in range(200):
        first, second = rng.choice([-1, 1], 2) * 10 ** rng.uniform([-1.95, -1.5], [-0.3, 0])
        kappa, count = 1 - (first + second) / 2, int(10 ** rng.uniform(1.4, 3.2))
        field = star_field(
            kappa, (second - first) / 2, kappa * 10 ** rng.uniform(-2, 0), count, "chabrier", seed
        )
        w = 10 ** rng.uniform(-1, 2.5) * np.geomspace(10 ** -rng.uniform(1, 4), 1, 3000)
        found.append(error(*(amplification(field, w, tolerance=t, **CENTRE) for t in (1e-4, 1e-7))).max())
    report("200 fields of any kind, with w up to 300, against a finer surface: max", max(found), most=1e-4)


def lost_echoes():
    for name, galaxy in GALAXIES.items():
        gained, foretold = gained_echoes(galaxy, 4000, 4, 6, np.linspace(0.003, 0.02, 400))
        report(
            f"{name}: echoes gained by enlarging, over `lost_echoes`: off by",
            abs(gained / foretold - 1),
            most=0.2,
        )


def speed():
    def solving(lens):
        return lambda: amplification(lens, W, **CENTRE)

    def waves():
        for _ in range(1000):
            np.exp(1j * W)

    for name, galaxy in GALAXIES.items():
        counts = (1000, 10_000, 100_000)
        base, *seconds = race(waves, *(solving(star_field(**galaxy, count=n)) for n in counts), rounds=3)
        for count, own in zip(counts, seconds, strict=True):
            report(
                f"{name}: a star of {count} ({own:.3g} s in all) over exp", own / count / base * 1000, most=10
            )
        report(f"{name}: ten times the stars, time", max(np.divide(seconds[1:], seconds[:-1])), most=13)
    disc = np.sqrt(1e5 * np.random.default_rng(0).random(10_000)) * np.exp(2.4j * np.arange(10_000))
    lens = point_masses(np.column_stack([disc.real, disc.imag]), 1.0) + sheet(0.3, 0.4)
    base, own = race(waves, solving(lens), rounds=3)
    report(f"point_masses: a star of 10000 ({own:.3g} s in all) over exp", own / base / 10, most=10)
    report(
        "100,000 stars: the process's peak memory",
        float(succeed(sys.executable, "-c", SOLVE)) / 1e9,
        most=2,
        unit="GB",
    )


def optics():
    fields = [star_field(**MINIMUM, count=count) for count in (300, 3000)]
    for name, call in (
        ("caustic", caustic),
        ("go", lambda it: amplification(it, 1e5, method="go", **CENTRE)),
    ):
        with warnings.catch_warnings(action="ignore", category=ValidityWarning):
            few, many = race(*(functools.partial(call, field) for field in fields), rounds=1)
        report(f"{name}: 3000 stars ({many:.2g} s) over 300", many / few, most=15)


def library(folder):
    def build(realizations, store, **field):
        start = time.perf_counter()
        succeed(WAVELENS, "build", library_spec(folder, realizations=realizations, **field), "--store", store)
        return time.perf_counter() - start

    report(
        "a library of 20 fields of 10,000 stars: build",
        build(20, folder / "a", count=10_000, masses="chabrier"),
        unit="s",
    )
    table, w = wavelens.open_table(folder / "a", "mine"), np.random.default_rng(0).uniform(2e-3, 0.3, 100_000)
    report(
        "stored for each field", sum(p.stat().st_size for p in (folder / "a").rglob("*.npy")) / 2e7, unit="MB"
    )
    table.warm_up()
    numbers = iter(range(20))
    first = race(lambda: table.transfer(F, MLz=1.5, realization=next(numbers)), rounds=19)[0]
    base, own = race(lambda: np.exp(1j * W), lambda: table.transfer(F, MLz=1.5, realization=3), rounds=200)
    report(f"4096 frequencies ({1e6 * own:.0f} µs) over exp", own / base, most=10)
    report(f"the same when the field must first be read ({1e6 * first:.0f} µs), over exp", first / base)
    worst = max(
        error(
            table.amplification(w, realization=r),
            amplification(star_field(**table.field, realization=r), w, **CENTRE),
        ).max()
        for r in range(5)
    )
    report(f"against the solver, max; max_error is {table.max_error:.2g}", worst, most=1e-4)
    # Few stars, but heavy ones, have as many ripples for far less work.
    for realizations, mass in ((200, 400.0), (30, 3000.0)):
        build(realizations, store := folder / f"mass-{mass:.0f}", count=100, masses=mass)
        size = sum(p.stat().st_size for p in store.rglob("*.npy")) / 1e6
        growth = float(succeed(sys.executable, "-c", READ, store)) / 1e6
        what = f"memory gained by reading all {realizations} fields of a library of {size:.0f} MB"
        report(what, growth, most=100, unit="MB")


def run(store):
    errors()
    lost_echoes()
    speed()
    optics()
    with tempfile.TemporaryDirectory() as folder:
        library(Path(folder))
