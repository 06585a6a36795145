"""The delays whose phases exp(iwτ) carry the fast oscillation of F."""

import numpy as np

from wavelens_builder.fitting import series
from wavelens_builder.fitting.cells import Interval, Problem, Tile
from wavelens_grids.interface.arrays import Reals

# Two carriers that stay within this many radians of each other share one envelope.
_SAME = 0.5
# Beyond this many radians no envelope can stand in for a missing carrier.
_RESOLVED = 16.0


def delays_at(problem: Problem, y: Reals, coordinates: Reals) -> Reals:
    """Shape (2, carriers, points), by images and by folds. The centre stands in for any that is absent."""
    rows, last = [], None
    for source, where in zip(y, map(tuple, coordinates), strict=True):
        if where != last:
            solver, last = problem.solver(np.array(where)), where
        rows.append(solver.landmarks(source))
    count = max(row.shape[1] for row in rows)
    return np.stack([row[:, np.minimum(np.arange(count), row.shape[1] - 1)] for row in rows], axis=-1)


class Carriers:
    """The candidate carriers of one tile, as series."""

    def __init__(self, problem: Problem, tile: Tile, w_max: float) -> None:
        dimensions = len(tile.box)
        self._touching, self._aligned = tile.touches_caustic, tile.alignment is not None
        self._values = delays_at(problem, *tile.place(series.nodes(series.DEGREE + 1, dimensions)))
        y, coordinates = tile.place(series.grid(*[np.linspace(-1, 1, 3)] * dimensions))
        probes = zip(y, map(problem.solver, coordinates), strict=True)
        self._quiet = min(solver.centre_scale(source, problem.aim / 30) for source, solver in probes)
        self._series = [
            [series.trim(series.interpolate(row, dimensions), 1e-3 * problem.aim / w_max) for row in family]
            for family in self._values
        ]

    def choices(self, band: Interval) -> list[list[Reals]]:
        """Sets of carriers to try, the likelier first. Each starts with the first image's: no terms.

        Near a caustic the delays of the merging images are not smooth, and the fold's serves for both.
        """
        # The centre is the last of the images, and the last two of the folds.
        ends = (-1, -2) if band[0] * self._quiet > 1 else (None, None)
        images, folds = (self._distinct(family, end, band[1]) for family, end in enumerate(ends))
        spread = band[1] * np.abs(self._values[0][:, None] - self._values[1]).min(axis=1).max()
        if spread == 0 or spread > _RESOLVED:
            choices = [images]
        else:
            choices = [folds, images] if self._touching or spread < _SAME else [images, folds]
        # Where a caustic is born even the fold's delay is not smooth. The centre's always is.
        centre = self._values[0, -1]
        if not self._aligned and 0 < band[1] * np.abs(self._values - centre).max() < _RESOLVED / 2:
            apart = band[1] * np.abs(centre).max() > _SAME
            choices.insert(0, [np.zeros(0), *([self._series[0][-1]] if apart else [])])
        return choices

    def _distinct(self, family: int, end: int | None, w_max: float) -> list[Reals]:
        kept: list[Reals] = [np.zeros(0)]
        values: list[Reals] = [np.zeros(1)]
        for row, terms in zip(self._values[family][:end], self._series[family][:end], strict=True):
            if all(w_max * np.abs(row - other).max() > _SAME for other in values):
                kept.append(terms)
                values.append(row)
        return kept
