"""The unit of work in a build: fit every open band of one tile, from shared solver calls."""

import hashlib
import time
from dataclasses import dataclass

import numpy as np

from wavelens_builder.fitting import envelopes, series
from wavelens_builder.fitting.carriers import Carriers
from wavelens_builder.fitting.cells import Interval, Leaf, Problem, Tile
from wavelens_builder.fitting.envelopes import Design, Fit, Samples
from wavelens_grids.arrays import Reals

_NODES = envelopes.DEGREE + 3
_FREQUENCIES = 14
_RANDOM_CHECKS = 16


@dataclass(frozen=True)
class Task:
    tile: Tile
    bands: tuple[Interval, ...]

    @property
    def key(self) -> str:
        return hashlib.sha256(repr(self).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Outcome:
    """The best fit for each band; for one that missed the aim, the axes to split, likeliest first."""

    leaves: tuple[Leaf, ...]
    axes: tuple[tuple[int, ...], ...]
    seconds: float


def _sample(problem: Problem, task: Task, unit: Reals, along_w: Reals) -> list[Samples]:
    """`along_w` places the frequencies in [−1, 1], with shape (point, band, frequency)."""
    low, high = np.log(task.bands).T[:, None, :, None]
    w = np.exp((low + high) / 2 + (high - low) / 2 * along_w)
    values = np.empty(w.shape, complex)
    for i, (y, where) in enumerate(zip(*task.tile.place(unit), strict=True)):
        order = np.argsort(w[i].ravel())
        solved = problem.solver(where).amplification(w[i].ravel()[order], y, problem.solver_tolerance)
        values[i].ravel()[order] = solved
    return [Samples(unit, w[:, band], values[:, band]) for band in range(len(task.bands))]


def _training(problem: Problem, task: Task, rng: np.random.Generator) -> list[Samples]:
    """Frequencies are jittered so that no beat between two carriers can alias."""
    unit = series.nodes(_NODES, len(task.tile.box))
    count = _FREQUENCIES * (3 if len(task.tile.box) == 1 else 1)
    jitter = rng.random((len(unit), len(task.bands), count))
    return _sample(problem, task, unit, -np.cos(np.pi * (np.arange(count) + jitter) / count))


def _checks(problem: Problem, task: Task, rng: np.random.Generator) -> list[Samples]:
    """Fresh points. Errors peak at corners and edges, so all of those are among them."""
    dimensions = len(task.tile.box)
    frame = series.grid(*[np.array([-1.0, 0.0, 1.0])] * dimensions)
    unit = np.concatenate([frame, np.cos(np.pi * rng.random((_RANDOM_CHECKS, dimensions)))])
    along_w = np.cos(np.pi * rng.random((len(unit), len(task.bands), 24)))
    along_w[..., :6] = [-1, -0.997, -0.99, 0.99, 0.997, 1]
    return _sample(problem, task, unit, along_w)


def _fit_band(
    problem: Problem, task: Task, band: Interval, choices: list[list[Reals]], training: Design, checks: Design
) -> tuple[Leaf, tuple[int, ...]]:
    def attempt(fit: Fit, delays: list[Reals], used: np.ndarray) -> Leaf:
        kept = [terms for terms, wanted in zip(delays, used, strict=True) if wanted]
        stored = fit.solve(used[:, None])[used].astype(np.complex64)
        # The absolute error: where two strong images cancel, |F| offers no allowance.
        error = checks.residual(checks.phases(kept), stored.astype(complex)).max()
        return Leaf((band, *task.tile.box), tuple(kept), stored, float(error))

    attempts = []
    for delays in choices:
        fit = Fit(training, delays)
        attempts.append((attempt(fit, delays, np.ones(len(delays), bool)), fit, delays))
        if attempts[-1][0].error <= problem.aim:
            break
    leaf, fit, delays = min(attempts, key=lambda entry: entry[0].error)
    if not leaf.error <= problem.aim:
        return leaf, tuple(fit.slowest_axes())
    # Each carrier costs time in every later call, so drop those that earn nothing.
    used, allowed = np.ones(len(delays), bool), min(max(1.5 * leaf.error, problem.aim / 30), problem.aim)
    for j in range(len(delays) - 1, 0, -1):
        fewer = used & (np.arange(len(delays)) != j)
        if (leaner := attempt(fit, delays, fewer)).error <= allowed:
            leaf, used = leaner, fewer
    return leaf, ()


def fit_tile(problem: Problem, task: Task) -> Outcome:
    start, rng = time.process_time(), np.random.default_rng(int(task.key, 16))
    carriers = Carriers(problem, task.tile, max(high for _, high in task.bands))
    samples = zip(task.bands, _training(problem, task, rng), _checks(problem, task, rng), strict=True)
    results = [
        _fit_band(problem, task, band, carriers.choices(band[1]), Design(training, band), Design(checks, band))
        for band, training, checks in samples
    ]
    leaves, axes = zip(*results, strict=True)
    return Outcome(leaves, axes, time.process_time() - start)
