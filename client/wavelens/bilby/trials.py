"""Trial points round a fiducial binary, spread about as widely as its posterior, on which to test bins."""

import contextlib
import math
import numbers
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import lal
import numpy as np

from wavelens_grids.interface.arrays import Complexes, Reals

Point = dict[str, Any]


class _Range(NamedTuple):
    width: float
    low: float = -math.inf
    high: float = math.inf
    # An angle adds no cycles to the chirp, so a large step in it stays close to the data.
    angle: bool = False


# How far each of bilby's parameters goes where the data say nothing of it. A spin comes before its tilt,
# because an aligned-spin model refuses only the two together.
_RANGES = {
    **dict.fromkeys(("a_1", "a_2"), _Range(0.3, 0, 0.99)),
    **dict.fromkeys(("chi_1", "chi_2"), _Range(0.3, -0.99, 0.99)),
    **dict.fromkeys(("chi_1_in_plane", "chi_2_in_plane"), _Range(0.3, 0, 0.7)),
    **dict.fromkeys(("tilt_1", "tilt_2"), _Range(0.7, 0, math.pi)),
    **dict.fromkeys(("cos_tilt_1", "cos_tilt_2"), _Range(0.5, -1, 1)),
    **dict.fromkeys(("phase", "delta_phase", "psi", "phi_12", "phi_jl"), _Range(1.5, angle=True)),
    **dict.fromkeys(("lambda_1", "lambda_2", "lambda_tilde"), _Range(300, 0)),
    "theta_jn": _Range(0.5, 0, math.pi, angle=True),
    "cos_theta_jn": _Range(0.3, -1, 1, angle=True),
    "mass_ratio": _Range(0.2, 0.05, 1),
    "symmetric_mass_ratio": _Range(0.02, 0.04, 0.25),
}
# These move the arrival time, which is not binned.
_NOT_BINNED = ("ra", "dec", "zenith", "azimuth", "time_jitter")
# Any other parameter goes by this share of itself.
_SHARE = 0.1
_STEP, _SPREAD = 1e-6, 1.5
# A trial is drawn in until it matches the fiducial waveform this well.
_LEAST_MATCH, _SHRINK, _TRIES = 0.7, 0.6, 14


@contextlib.contextmanager
def _lal_silenced() -> Iterator[None]:
    """Some trials are outside the model's domain, and LAL would print an error for each."""
    level = lal.GetDebugLevel()
    lal.ClobberDebugLevel(0)
    try:
        yield
    finally:
        lal.ClobberDebugLevel(level)


def _ranges(fiducial: Point, priors: Mapping[str, Any], fixed: set[str]) -> dict[str, _Range]:
    ranges = {}
    for name in sorted(fiducial, key=lambda name: [*_RANGES, name].index(name)):
        value, prior = fiducial[name], priors.get(name)
        if name in fixed or name in _NOT_BINNED or name.endswith("_time") or name.startswith("recalib_"):
            continue
        if not isinstance(value, numbers.Real) or isinstance(prior, numbers.Real):
            continue
        own = _RANGES.get(name) or _Range(_SHARE * (abs(float(value)) or 1))
        low, high = getattr(prior, "minimum", -math.inf), getattr(prior, "maximum", math.inf)
        if low <= float(value) <= high:
            own = own._replace(width=min(own.width, (high - low) / 3), low=max(own.low, low))
            own = own._replace(high=min(own.high, high))
        if own.width > 0:
            ranges[name] = own
    return ranges


def _moved(point: Point, name: str, within: _Range, by: float) -> Point:
    """Reflected at the ends of its range."""
    value = point[name] + by * within.width
    value = 2 * within.high - value if value > within.high else value
    value = 2 * within.low - value if value < within.low else value
    return {**point, name: float(min(max(value, within.low), within.high))}


def draw(
    strain: Callable[[Point], Complexes | None],
    f: Reals,
    fiducial: Point,
    priors: Mapping[str, Any],
    fixed: set[str],
    count: int,
) -> list[Point]:
    """From the Fisher matrix, with each parameter's range as its prior. The same ones each time.

    `strain` gives a whitened strain by (detector, frequency), or None where the model fails.
    """
    with _lal_silenced():
        if (centre := strain(fiducial)) is None:
            return []
        ranges, slopes, point, last = {}, [], fiducial, centre
        for name, within in _ranges(fiducial, priors, fixed).items():
            if (moved := strain(step := _moved(point, name, within, _STEP))) is None:
                continue
            # A parameter of the user's that leaves the unlensed strain alone may set the lens.
            if step[name] != point[name] and (name in _RANGES or (moved != last).any()):
                slopes.append((moved - last) * (within.width / (step[name] - point[name])))
                ranges[name], point, last = within, step, moved
        # The arrival time and the phase are free to make up for the rest.
        cycles = 2 * np.pi * f / np.average(f, weights=(np.abs(centre) ** 2).sum(axis=0))
        rows = np.reshape([*slopes, 100j * centre, 100j * cycles * centre], (len(slopes) + 2, -1))
        sizes, axes = np.linalg.eigh((rows @ rows.conj().T).real)
        steps = np.random.default_rng(0).normal(size=(count, len(rows))) / np.sqrt(1 + sizes.clip(0))
        trials = []
        for *step_sizes, _, delay in _SPREAD * steps @ axes.T:
            for attempt in range(_TRIES):
                point, share = fiducial, _SHRINK**attempt
                for (name, within), size in zip(ranges.items(), step_sizes, strict=True):
                    whole = within.angle and attempt < _TRIES // 2
                    point = _moved(point, name, within, size * (1 if whole else share))
                if (moved := strain(point)) is not None:
                    products = centre.conj() * moved * np.exp(100j * cycles * delay * share)
                    norms = np.linalg.norm(centre, axis=1) @ np.linalg.norm(moved, axis=1)
                    if np.abs(products.sum(axis=1)).sum() >= _LEAST_MATCH * norms:
                        trials.append(point)
                        break
        return trials
