"""Each method's error against the reference values, and its time."""

import contextlib
import time
import warnings

import numpy as np

import wavelens_builder as builder
from benchmarks.measuring import race, report
from harness.reference import LENSES, cases, error


def away_from_caustic(lens, case):
    caustic = builder.caustic(lens, **{name: value for name, value in case.parameters.items() if name != "y"})
    return abs(case.parameters["y"] / (caustic or np.inf) - 1) > 0.1


def one_by_one(method, highest):
    """Every reference row at which the method neither refuses nor warns."""
    errors, seconds = [], []
    for lens in LENSES:
        for case in cases(lens):
            for w, truth in zip(case.w[case.w <= highest], case.values[case.w <= highest], strict=True):
                start = time.perf_counter()
                with (
                    warnings.catch_warnings(action="error"),
                    contextlib.suppress(builder.ValidityError, builder.ValidityWarning),
                ):
                    errors.append(
                        error(builder.amplification(lens, w, method=method, **case.parameters), truth)
                    )
                    seconds.append(time.perf_counter() - start)
    print(
        f"{method}: {len(errors)} rows, error median {np.median(errors):.1e}, "
        f"max {np.max(errors):.1e}; {1e3 * np.median(seconds):.2f} ms a call"
    )
    return np.max(errors)


def flow():
    w, errors, seconds = np.geomspace(0.1, 100, 500), [], []
    for lens in LENSES:
        for case in (case for case in cases(lens) if away_from_caustic(lens, case)):
            values = builder.amplification(lens, w, method="flow", **case.parameters)
            errors.append(error(values, builder.amplification(lens, w, **case.parameters)).max())
            seconds.append(
                race(
                    lambda lens=lens, case=case: builder.amplification(
                        lens, w, method="flow", **case.parameters
                    ),
                    rounds=1,
                )[0]
            )
    report(
        f"flow against contour, {len(errors)} configurations, max (median {np.median(errors):.1e})",
        max(errors),
        most=1e-3,
    )
    report(
        f"flow, slowest configuration (median {1e3 * np.median(seconds):.0f} ms)",
        1e3 * max(seconds),
        unit="ms",
        most=323,
    )


def run(_store):
    flow()
    report("deformation, max", one_by_one("deformation", 1e6), most=1e-6)
    for method in ("contour", "exact", "series", "go", "bgo", "rgo", "low-w"):
        one_by_one(method, 100 if method == "series" else 1e6)
