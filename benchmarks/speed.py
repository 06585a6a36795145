"""A table's calls against np.exp(1j*w), with new parameters in each call."""

import tracemalloc

import numba
import numpy as np
from numba.core.codegen import get_host_cpu_features

import wavelens
import wavelens_builder as builder
from benchmarks.measuring import race, random_parameters, report
from harness.reference import LENSES

# A detector's band at MLz = 1000, five decades, and the whole range.
GRIDS = {
    "20 to 1024 Hz": lambda n: np.linspace(2.5, 127, n),
    "w 0.01 to 1e3": lambda n: np.geomspace(0.01, 1e3, n),
    "all w": lambda n: np.geomspace(1e-8, 1e6, n),
}
CALLS = 300
_AVX512 = "+avx512f" in (numba.config.CPU_FEATURES or get_host_cpu_features())


def against_exp(table, label, grid):
    sets, long, short = random_parameters(table, CALLS), grid(4096), grid(128)

    def calls(w):
        for parameters in sets:
            table.amplification(w, **parameters)

    def exp():
        for _ in sets:
            np.exp(1j * long)

    base, many, few = race(exp, lambda: calls(long), lambda: calls(short)) / CALLS
    report(
        f"{table.name}, {label}: 4096 frequencies ({1e6 * many:.0f} µs) over exp ({1e6 * base:.0f} µs)",
        many / base,
        most=0.25 if _AVX512 else 0.35,
    )
    report(
        f"{table.name}, {label}: 128 frequencies ({1e6 * few:.1f} µs) over exp at 4096",
        few / base,
        most=0.1 if _AVX512 else None,
    )


def peak_bytes(function):
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def growth(table, what, small, large):
    times = race(
        *(lambda arguments=arguments: table.amplification(**arguments) for arguments in (small, large)),
        rounds=301,
    )
    sizes = [
        peak_bytes(lambda arguments=arguments: table.amplification(**arguments))
        for arguments in (small, large)
    ]
    report(f"{table.name}: ten times the {what}, time", times[1] / times[0], most=10)
    report(f"{table.name}: ten times the {what}, memory", sizes[1] / sizes[0], most=10)


def solver_milliseconds(table):
    w, sets = np.geomspace(0.01, 1e3, 1000), random_parameters(table, 100)
    return (
        1e3 * race(lambda: [builder.amplification(table.lens, w, **p) for p in sets], rounds=3)[0] / len(sets)
    )


def run(store):
    for lens in LENSES:
        table = wavelens.open_table(store, lens)
        for label, grid in GRIDS.items():
            against_exp(table, label, grid)
        report(
            f"{lens}: solver, one configuration, 1000 w from 0.01 to 1e3",
            solver_milliseconds(table),
            unit="ms",
        )
    table, grid = wavelens.open_table(store, "cis"), GRIDS["20 to 1024 Hz"]
    growth(table, "frequencies (4096)", *({"w": grid(n), "y": 0.3, "xc": 0.05} for n in (4096, 40960)))
    growth(
        table, "batch (20)", *({"w": grid(128), "y": np.linspace(0.1, 3, n), "xc": 0.05} for n in (20, 200))
    )
