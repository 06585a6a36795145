"""The error of a finished table at fresh points, which come in runs of FREQUENCIES that share all but w."""

import math
from typing import Any

import numpy as np

from wavelens_grids.format.manifest import Axis
from wavelens_grids.interface.arrays import Array, Complexes, Reals
from wavelens_grids.tables.table import Table
from wavelens_grids.tables.verify import describe_point, error

FREQUENCIES = 48
_CHECK_POINTS = 1000
_KNEE = 1e-6


def spread_over(axis: Axis, shares: Reals) -> Reals:
    """Shares of the range. Those a little outside [0, 1] land exactly on an end."""
    if axis.log and not axis.low:
        # Evenly in the logarithm down to a knee, and in the value below it.
        knee = _KNEE * min(axis.high, 1)
        return np.clip(knee * np.expm1(shares * math.log1p(axis.high / knee)), 0, axis.high)
    low, high = (math.log(axis.low), math.log(axis.high)) if axis.log else (axis.low, axis.high)
    values = low + (high - low) * shares
    return np.clip(np.exp(values) if axis.log else values, axis.low, axis.high)


def random_frequencies(axis: Axis, rng: np.random.Generator, count: int = FREQUENCIES) -> Reals:
    """Ascending, with some on the ends."""
    return spread_over(axis, np.sort(rng.uniform(-0.02, 1.02, count)))


def overlap(table: Table, w: tuple[float, float]) -> Axis | None:
    """The part of a table's range of w in which a method can check it."""
    low, high = max(table.domain["w"][0], w[0]), min(table.domain["w"][1], w[1])
    return Axis("w", low, high, True) if low < high else None


def check_arrays(points: Reals, values: Complexes, rng: np.random.Generator) -> dict[str, Array]:
    """The sample that the table stores."""
    kept = rng.choice(len(points), _CHECK_POINTS, replace=False)
    return {"check_points": points[kept], "check_values": values[kept]}


def errors(table: Table, points: Reals, values: Complexes) -> Reals:
    runs = points.reshape(-1, FREQUENCIES, points.shape[1])
    found = [
        table.amplification(run[:, 0], **dict(zip(table.parameters, run[0, 1:], strict=True))) for run in runs
    ]
    return error(np.concatenate(found), values)


def summarise(table: Table, points: Reals, values: Complexes) -> dict[str, Any]:
    found = errors(table, points, values)
    return {
        "points": len(found),
        "median": float(np.median(found)),
        "max": float(found.max()),
        "max_at": describe_point(table, points[found.argmax()]),
    }


def fixed_values(table: Table, lens: Any) -> dict[str, float]:
    """The parameters of its lens that a table's spec holds fixed."""
    spec = table.manifest.spec.get("parameters", {})
    return {n: spec[n.lower()] for n in lens.parameters if isinstance(spec.get(n.lower()), float)}
