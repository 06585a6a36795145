"""The unit of work in a build: fit every open band of one tile, from shared solver calls."""

import dataclasses
import functools
import hashlib
import itertools
import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wavelens_builder.tables.fitted import fit_points
from wavelens_builder.tables.fitted.arrivals import Arrivals
from wavelens_builder.tables.fitted.carriers import Carriers
from wavelens_builder.tables.fitted.cells import Box, Interval, Leaf, Problem, Tile
from wavelens_builder.tables.fitted.envelopes import Design, Samples
from wavelens_builder.tables.fitted.least_squares import Fit, SmallFit
from wavelens_builder.tables.fitted.slopes import SLOPE_AIMS, slope_error
from wavelens_builder.tables.fitted.split_axis import along_delays, axes_at_fault
from wavelens_grids.interface.arrays import Array, Reals

# The error that single precision leaves, as a share of F.
_SINGLE = 3e-7
_MORE_NODES = 10
# For the points between the samples.
_SLOPE_MARGIN = 1.3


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


def _leanest(
    fit: Fit | SmallFit, checks: Design, box: Box, aim: float, slope_aim: float, scale: float
) -> tuple[Leaf, Array, float]:
    """The fit without the carriers that earn nothing: each costs time in every call, and can overfit.

    Then the mask of its carriers, and the least error that any set of them had at the nodes alone.
    """
    at_nodes = []
    designs, tried = (Arrivals(checks, fit.delays), fit.arrivals), dict[bytes, Leaf]()

    def attempt(used: Array) -> Leaf:
        if used.tobytes() not in tried:
            stored, errors = fit.solve(used), []
            # The training nodes are denser than the checks, and show a narrow feature that those would miss.
            for arrivals in designs:
                waves = arrivals.design.waves(arrivals.phases[used], stored)
                error = np.abs(waves.sum(axis=0) - arrivals.design.target).max() / scale
                errors.append((error, _SLOPE_MARGIN * arrivals.slope_errors(used, waves).sum()))
            at_nodes.append(errors[1][0])
            delays = tuple(itertools.compress(fit.delays, used))
            tried[used.tobytes()] = Leaf(box, delays, stored, *np.max(errors, axis=0).tolist())
        return tried[used.tobytes()]

    # The later carriers are the fainter, and may not be needed at all.
    for count in range(min(2, len(fit.delays)), len(fit.delays) + 1):
        used = np.arange(len(fit.delays)) < count
        if (leaf := attempt(used)).error <= aim / 4 and leaf.slope_error <= slope_aim / 2:
            break
    allowed = leaf.error if leaf.error > aim else min(max(1.5 * leaf.error, aim / 4), aim)
    slope = max(1.5 * leaf.slope_error, slope_aim / 2) if leaf.error <= aim else math.inf
    doubtful = (np.abs(leaf.envelopes).max(axis=1) < 3 * allowed * scale) | (fit.overlap[:count] > 0.15)
    for j in np.flatnonzero(doubtful[1:])[::-1] + 1:
        fewer = used & (np.arange(len(used)) != j)
        if (leaner := attempt(fewer)).error <= allowed and leaner.slope_error <= slope:
            leaf, used = leaner, fewer
    return leaf, used, min(at_nodes)


def _blamed(fit: Fit | SmallFit, leaf: Leaf, used: Array, late: bool) -> tuple[int, ...]:
    """The axes to split, by the residual of the whole fit or of the `late` waves that spoil a derivative.

    A slope's error is largest along a cell's narrowest axis, but halving that one only steepens it.
    """
    carriers, target = np.flatnonzero(used).tolist(), fit.design.target
    if late:
        carriers, target = fit.arrivals.worst(used, fit.design.waves(fit.phases[used], leaf.envelopes))
    delays, fitted = [fit.delays[j] for j in carriers], leaf.envelopes[np.cumsum(used)[carriers] - 1]
    return axes_at_fault(fit.design, delays, fit.phases[carriers], fitted, target)


def _fit_band(
    choices: list[list[Reals]],
    training: Design,
    checks: Design,
    beside: Callable[[], list[Samples]],
    box: Box,
    problem: Problem,
) -> tuple[Leaf, tuple[int, ...], bool]:
    """The best fit, the axes to split, and whether it misses only between the nodes."""
    # Errors count relative to |F| only as far as it is large all over the cell: images can cancel.
    scale = max(1, min(np.abs(design.target + 1).min() for design in (training, checks)) / 2)
    aim, in_priors = problem.aim, problem.in_priors(training.points.tile, box[0][0])
    slope_aim = SLOPE_AIMS[in_priors]
    # Next to a ring F is large, and yet passes near 0.
    rounding, misses = _SINGLE * np.abs(training.target).max(), []
    attempts = [(delays, problem.double or rounding > aim * scale, aim * scale / 30) for delays in choices]
    for delays, double, enough in attempts:
        small = problem.double and training.dimensions == 1
        fit = SmallFit(training, delays) if small else Fit(training, delays, double, enough)
        leaf, used, at_nodes = _leanest(fit, checks, box, aim, slope_aim, scale)
        late = leaf.error <= aim and leaf.slope_error > slope_aim / 2
        if leaf.error <= problem.tolerance / 3:
            measured = slope_error(leaf, checks, [Design(part, box[0]) for part in beside()])
            leaf = dataclasses.replace(leaf, slope_error=max(leaf.slope_error, measured))
        misses.append((leaf, fit, used, late, at_nodes))
        if leaf.error <= aim:
            if leaf.slope_error <= slope_aim:
                return leaf, (), False
            if not in_priors:
                break
            # Across a narrow cell, even rounding is steep.
            if not double and leaf.error * scale < 5 * rounding:
                attempts.append((delays, True, rounding / 100))
    leaf, fit, used, late, at_nodes = min(misses, key=lambda it: (max(it[0].error, aim), it[0].slope_error))
    return leaf, _blamed(fit, leaf, used, late), leaf.error > aim and at_nodes < min(aim, leaf.error / 10)


def fit_tile(problem: Problem, task: Task) -> Outcome:
    start, rng, tile = time.process_time(), np.random.default_rng(int(task.key, 16)), task.tile
    carriers = Carriers(problem, tile, max(high for _, high in task.bands))
    choices, results = {band: carriers.choices(band) for band in task.bands}, {}
    for band in task.bands:
        if (tail := carriers.hopeless(choices[band], band[1])) is not None:
            results[band] = (
                Leaf((band, *tile.box), (), np.zeros(0), float(tail.max())),
                along_delays(tail, len(tile.box)),
            )
    bands = [band for band in task.bands if band not in results]
    # A split makes the carriers more alike, and so an overfit worse. More nodes cure it.
    for more in (0, _MORE_NODES):
        if bands:
            nodes = fit_points.training(problem, tile, bands, rng, more)
            checks = fit_points.checks(problem, tile, bands, rng)
            bands, tried, beside = [], bands, fit_points.beside(problem, tile, checks)
            for i, band in enumerate(tried):
                designs = Design(nodes[i], band), Design(checks[i], band)
                leaf, blamed, overfits = _fit_band(
                    choices[band], *designs, functools.partial(beside, i), (band, *tile.box), problem
                )
                results[band] = leaf, blamed
                if overfits:
                    bands.append(band)
    leaves, axes = zip(*map(results.__getitem__, task.bands), strict=True)
    return Outcome(leaves, axes, time.process_time() - start)
