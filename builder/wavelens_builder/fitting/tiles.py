"""The unit of work in a build: fit every open band of one tile, from shared solver calls."""

import hashlib
import itertools
import time
from dataclasses import dataclass

import numpy as np

from wavelens_builder.fitting import envelopes, series
from wavelens_builder.fitting.blame import axes_at_fault
from wavelens_builder.fitting.carriers import Carriers
from wavelens_builder.fitting.cells import Box, Interval, Leaf, Problem, Tile
from wavelens_builder.fitting.envelopes import Design, Fit, Samples
from wavelens_grids.interface.arrays import Array, Reals

_NODES = envelopes.DEGREE + 2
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


def _leanest(fit: Fit, checks: Design, box: Box, aim: float, scale: float) -> tuple[Leaf, Array]:
    """The fit without the carriers that earn nothing: each costs time in every call, and can overfit."""
    phases = checks.phases(fit.delays)

    def attempt(used: Array) -> Leaf:
        stored = fit.solve(used)
        # The training nodes are denser than the checks, and show a narrow feature that those would miss.
        residuals = checks.residual(phases[used], stored), fit.design.residual(fit.phases[used], stored)
        error = max(np.abs(residual).max() for residual in residuals) / scale
        return Leaf(box, tuple(itertools.compress(fit.delays, used)), stored, float(error))

    used = np.ones(len(fit.delays), bool)
    leaf = attempt(used)
    allowed = leaf.error if leaf.error > aim else min(max(1.5 * leaf.error, aim / 20), aim)
    doubtful = (np.abs(leaf.envelopes).max(axis=1) < 3 * allowed * scale) | (fit.overlap > 0.15)
    for j in np.flatnonzero(doubtful[1:])[::-1] + 1:
        fewer = used & (np.arange(len(used)) != j)
        if (leaner := attempt(fewer)).error <= allowed:
            leaf, used = leaner, fewer
    return leaf, used


def _fit_band(
    choices: list[list[Reals]], training: Design, checks: Design, box: Box, aim: float
) -> tuple[Leaf, tuple[int, ...]]:
    # Errors count relative to |F| only as far as it is large all over the cell: images can cancel.
    misses, scale = [], max(1, min(np.abs(design.target + 1).min() for design in (training, checks)) / 2)
    for delays in choices:
        fit = Fit(training, delays)
        leaf, used = _leanest(fit, checks, box, aim, scale)
        if leaf.error <= aim:
            return leaf, ()
        misses.append((leaf, fit, used))
    leaf, fit, used = min(misses, key=lambda miss: miss[0].error)
    return leaf, axes_at_fault(training, fit.phases[used], leaf.envelopes)


def fit_tile(problem: Problem, task: Task) -> Outcome:
    start, rng = time.process_time(), np.random.default_rng(int(task.key, 16))
    carriers = Carriers(problem, task.tile, max(high for _, high in task.bands))
    results = []
    for band, *samples in zip(
        task.bands, _training(problem, task, rng), _checks(problem, task, rng), strict=True
    ):
        training, checks = (Design(part, band) for part in samples)
        results.append(
            _fit_band(carriers.choices(band), training, checks, (band, *task.tile.box), problem.aim)
        )
    leaves, axes = zip(*results, strict=True)
    return Outcome(leaves, axes, time.process_time() - start)
