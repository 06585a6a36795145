"""The unit of work in a build: fit every open band of one tile, from shared solver calls."""

import hashlib
import itertools
import time
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from wavelens_builder.fitting import series
from wavelens_builder.fitting.blame import axes_at_fault
from wavelens_builder.fitting.carriers import Carriers
from wavelens_builder.fitting.cells import Box, Interval, Leaf, Problem, Tile
from wavelens_builder.fitting.envelopes import Design, Points, Samples
from wavelens_builder.fitting.solving import Fit, SmallFit
from wavelens_grids.interface.arrays import Array, Reals

_FREQUENCIES = 22
_RANDOM_CHECKS = 16
# The error that single precision leaves, as a share of F.
_SINGLE = 3e-7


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
    points = Points(unit, problem.degree)
    return [Samples(points, w[:, band], values[:, band]) for band in range(len(task.bands))]


def _training(problem: Problem, task: Task, rng: np.random.Generator) -> list[Samples]:
    """Frequencies are jittered so that no beat between two carriers can alias."""
    dimensions, count = len(task.tile.box), _FREQUENCIES
    if dimensions > 1:
        # Solving for the residual again undoes the ridge, so each carrier needs nodes for its own terms in y.
        y, w = task.tile.place(np.full((1, dimensions), -1.0))[0][0], max(high for _, high in task.bands)
        counts = [problem.degree + 3] * dimensions
        counts[0] *= 2 if problem.double or (w > 300 and 0 < w * y < 100 and y < 0.01) else 1
        # A series of bounded total degree needs only the black squares of a grid.
        squares = series.grid(*map(np.arange, counts)).sum(axis=1) % 2 == 0
        unit = series.grid(*map(chebyshev.chebpts1, counts))[squares]
    else:
        # With no ridge, a narrow band needs nodes enough for each carrier's own terms in y.
        unit, count = (
            (series.nodes(3 * problem.degree, 1), 18) if problem.double else (series.nodes(11, 1), 42)
        )
    jitter = rng.random((len(unit), len(task.bands), count))
    return _sample(problem, task, unit, -np.cos(np.pi * (np.arange(count) + jitter) / count))


def _checks(problem: Problem, task: Task, rng: np.random.Generator) -> list[Samples]:
    """Fresh points. Errors peak at corners and edges, so all of those are among them."""
    dimensions = len(task.tile.box)
    frame = series.grid(*[np.array([-1.0, 0.0, 1.0])] * dimensions)
    inside = np.cos(np.pi * rng.random((_RANDOM_CHECKS, dimensions)))
    # Each new set of lens parameters costs as much as a solution.
    inside[1::2, 1:] = inside[::2, 1:]
    unit = np.concatenate([frame, inside])
    along_w = np.cos(np.pi * rng.random((len(unit), len(task.bands), 24)))
    along_w[..., :6] = [-1, -0.997, -0.99, 0.99, 0.997, 1]
    return _sample(problem, task, unit, along_w)


def _leanest(fit: Fit | SmallFit, checks: Design, box: Box, aim: float, scale: float) -> tuple[Leaf, Array]:
    """The fit without the carriers that earn nothing: each costs time in every call, and can overfit."""
    phases = checks.phases(fit.delays)
    tried: dict[bytes, Leaf] = {}

    def attempt(used: Array) -> Leaf:
        if used.tobytes() in tried:
            return tried[used.tobytes()]
        stored = fit.solve(used)
        # The training nodes are denser than the checks, and show a narrow feature that those would miss.
        residuals = checks.residual(phases[used], stored), fit.design.residual(fit.phases[used], stored)
        error = max(np.abs(residual).max() for residual in residuals) / scale
        leaf = Leaf(box, tuple(itertools.compress(fit.delays, used)), stored, float(error))
        return tried.setdefault(used.tobytes(), leaf)

    # The later carriers are the fainter, and may not be needed at all.
    for count in range(min(2, len(fit.delays)), len(fit.delays) + 1):
        used = np.arange(len(fit.delays)) < count
        if (leaf := attempt(used)).error <= aim / 4:
            break
    allowed = leaf.error if leaf.error > aim else min(max(1.5 * leaf.error, aim / 4), aim)
    doubtful = (np.abs(leaf.envelopes).max(axis=1) < 3 * allowed * scale) | (fit.overlap[:count] > 0.15)
    for j in np.flatnonzero(doubtful[1:])[::-1] + 1:
        fewer = used & (np.arange(len(used)) != j)
        if (leaner := attempt(fewer)).error <= allowed:
            leaf, used = leaner, fewer
    return leaf, used


def _fit_band(
    choices: list[list[Reals]], training: Design, checks: Design, box: Box, problem: Problem
) -> tuple[Leaf, tuple[int, ...]]:
    # Errors count relative to |F| only as far as it is large all over the cell: images can cancel.
    misses, scale = [], max(1, min(np.abs(design.target + 1).min() for design in (training, checks)) / 2)
    # Next to a ring F is large, and yet passes near 0.
    double = problem.double or _SINGLE * np.abs(training.target).max() > problem.aim * scale
    for delays in choices:
        small = problem.double and training.dimensions == 1
        fit = SmallFit(training, delays) if small else Fit(training, delays, double)
        leaf, used = _leanest(fit, checks, box, problem.aim, scale)
        if leaf.error <= problem.aim:
            return leaf, ()
        misses.append((leaf, fit, used))
    leaf, fit, used = min(misses, key=lambda miss: miss[0].error)
    return leaf, axes_at_fault(training, leaf.delays, fit.phases[used], leaf.envelopes)


def fit_tile(problem: Problem, task: Task) -> Outcome:
    start, rng = time.process_time(), np.random.default_rng(int(task.key, 16))
    carriers = Carriers(problem, task.tile, max(high for _, high in task.bands))
    results = []
    for band, *samples in zip(
        task.bands, _training(problem, task, rng), _checks(problem, task, rng), strict=True
    ):
        training, checks = (Design(part, band) for part in samples)
        results.append(_fit_band(carriers.choices(band), training, checks, (band, *task.tile.box), problem))
    leaves, axes = zip(*results, strict=True)
    return Outcome(leaves, axes, time.process_time() - start)
