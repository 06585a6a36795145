"""Timing and reporting."""

import time

import numpy as np

from wavelens_builder.tables.measuring import spread_over

missed = []


def report(what, value, *, most=None, least=None, unit=""):
    target = ""
    if most is not None or least is not None:
        met = value <= most if most is not None else value >= least
        target = f"{'ok  ' if met else 'MISS'}  " + (
            f"at most {most:.3g}" if most is not None else f"at least {least:.3g}"
        )
        missed.extend([] if met else [what])
    print(f"{what:72} {value:9.3g} {unit:4} {target}".rstrip(), flush=True)


def race(*functions, rounds=15):
    """Seconds of each. They take turns, and their ratios are medians over the rounds."""
    seconds = np.empty((rounds + 1, len(functions)))
    for row in seconds:
        for i, function in enumerate(functions):
            start = time.perf_counter()
            function()
            row[i] = time.perf_counter() - start
    first = seconds[1:, :1]
    return np.median(seconds[1:] / first, axis=0) * np.median(first)


def random_parameters(table, count, y=None):
    """Evenly over the table's own coordinates, or with y in this range."""
    rng = np.random.default_rng(0)
    columns = {axis.name: spread_over(axis, rng.random(count)) for axis in table.manifest.axes[1:]}
    if y:
        columns["y"] = np.exp(rng.uniform(*np.log(y), count))
    return [{name: float(values[i]) for name, values in columns.items()} for i in range(count)]
