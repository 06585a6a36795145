"""Where in a tile the solver is asked: for the fit, and for its check."""

import functools
import itertools
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from wavelens_builder.tables.fitted import chebyshev_series
from wavelens_builder.tables.fitted.cells import Interval, Problem, Tile
from wavelens_builder.tables.fitted.envelopes import Points, Samples
from wavelens_grids.interface.arrays import Reals

Bands = list[Interval]
# In unit coordinates: well within the narrowest swing of an envelope, and yet above the solver's noise.
_STEP = 4e-3
# The solver's tolerance within the default priors. Its noise would drown the slope of a fading wave.
_FINE = 5e-8


def _solve(problem: Problem, tile: Tile, bands: Bands, unit: Reals, along_w: Reals) -> list[Samples]:
    """`along_w` places the frequencies in [−1, 1], with shape (point, band, frequency)."""
    low, high = np.log(bands).T[:, None, :, None]
    w = np.exp((low + high) / 2 + (high - low) / 2 * np.sort(along_w))
    return _solve_at(problem, tile, unit, w)


def _solve_at(problem: Problem, tile: Tile, unit: Reals, w: Reals) -> list[Samples]:
    values, times = np.empty((len(w), 3, w[0].size), complex), np.empty((len(w), 2))
    order, tolerance = np.argsort(w.reshape(len(w), -1)), problem.solver_tolerance
    if problem.in_priors(tile, w.min()):
        tolerance = min(tolerance, _FINE)
    for i, (y, where) in enumerate(zip(*tile.place(unit), strict=True)):
        found = problem.solver(where).apart(w[i].ravel()[order[i]], y, tolerance)
        values[i][:, order[i]], times[i] = found
    points, rows = (
        Points(tile, unit, problem),
        values.reshape(len(w), 3, w.shape[1], -1).transpose(2, 1, 0, 3),
    )
    return [Samples(points, w[:, i], part[0], part[1:], times.T) for i, part in enumerate(rows)]


def _nodes(problem: Problem, tile: Tile, w: float, more: int) -> tuple[Reals, int]:
    """And the number of frequencies at each."""
    if (dimensions := len(tile.box)) == 1:
        # With no ridge, a narrow band needs nodes enough for each carrier's own terms in y.
        return chebyshev_series.nodes(
            more + (3 * problem.degree if problem.double else 15), 1
        ), 18 if problem.double else 32
    # So does solving for the residual again, which undoes the ridge.
    y = tile.place(np.full((1, dimensions), -1.0))[0][0]
    dense = problem.double or (w > 300 and 0 < w * y < 100 and y < 0.01)
    counts = more + problem.degree + np.array([14 if dense else 6, *[3] * (dimensions - 1)])
    # A series of bounded total degree needs only the black squares of a grid. The edges need them all, or
    # carriers that nearly coincide can fit a wave that hugs an edge and still miss it between the nodes.
    unit = chebyshev_series.grid(*map(chebyshev.chebpts2, counts))
    black = chebyshev_series.grid(*(np.arange(float(count)) for count in counts)).sum(axis=1) % 2 == 0
    return unit[black | ((np.abs(unit) == 1).sum(axis=1) >= dimensions - 1)], 20


def training(
    problem: Problem, tile: Tile, bands: Bands, rng: np.random.Generator, more: int
) -> list[Samples]:
    """With `more` nodes than usual along each axis.

    Frequencies are jittered so that no beat between two carriers can alias. Some fall on a band's ends.
    """
    unit, count = _nodes(problem, tile, max(high for _, high in bands), more)
    shares = ((np.arange(count) + rng.random((len(unit), len(bands), count))) * (1 + 1 / count) - 0.5) / count
    return _solve(problem, tile, bands, unit, -np.cos(np.pi * shares.clip(0, 1)))


def checks(problem: Problem, tile: Tile, bands: Bands, rng: np.random.Generator) -> list[Samples]:
    """Fresh points. Errors peak at corners and edges, so most are there."""
    ends, dimensions = np.array([-1.0, 1.0]), len(tile.box)
    # Each new set of lens parameters costs as much as a solution, so several y share one.
    inside = np.cos(np.pi * (np.arange(4)[:, None] + rng.random((4, dimensions - 1))) / 4)
    rows = [
        (y, *rest)
        for rest in (*itertools.product(ends, repeat=dimensions - 1), *rng.permuted(inside, axis=0))
        for y in (*ends, *np.cos(np.pi * (np.arange(2) + rng.random(2)) / 2))
    ]
    unit = np.unique(rows, axis=0)
    along_w = np.cos(np.pi * rng.random((len(unit), len(bands), 24)))
    along_w[..., :6] = [-1, -0.997, -0.99, 0.99, 0.997, 1]
    return _solve(problem, tile, bands, unit, along_w)


def beside(problem: Problem, tile: Tile, checks: list[Samples]) -> Callable[[int], list[Samples]]:
    """For a band's index, its checks moved a little inwards along each axis. They are solved on demand.

    All the frequencies are kept, so that the solver chooses the same panels and its error cancels.
    """
    unit, w = checks[0].points.unit, np.stack([band.w for band in checks], axis=1)
    moved = [unit - np.copysign(_STEP, unit) * axis for axis in np.eye(len(tile.box))]
    solved = functools.cache(lambda: [_solve_at(problem, tile, near, w) for near in moved])
    return lambda band: [along[band] for along in solved()]
