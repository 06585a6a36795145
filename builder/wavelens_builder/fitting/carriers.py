"""The delays whose phases exp(iwτ) carry the fast oscillation of F."""

import numpy as np

from wavelens_builder.contour.axis import landmarks
from wavelens_builder.fitting import series
from wavelens_builder.fitting.cells import Problem, Tile
from wavelens_grids.arrays import Reals

# Two carriers that stay within this many radians of each other share one envelope.
_SAME = 0.5


def delays_at(problem: Problem, y: Reals, coordinates: Reals) -> Reals:
    """Shape (2, carriers, points), by images and by folds. The centre stands in for any that is absent."""
    rows, last = [], None
    for source, where in zip(y, map(tuple, coordinates), strict=True):
        if where != last:
            solver, last = problem.solver(np.array(where)), where
        rows.append(landmarks(solver.rows, solver.edges, source))
    count = max(row.shape[1] for row in rows)
    return np.stack([row[:, np.minimum(np.arange(count), row.shape[1] - 1)] for row in rows], axis=-1)


class Carriers:
    """The candidate carriers of one tile, as series."""

    def __init__(self, problem: Problem, tile: Tile, w_max: float) -> None:
        dimensions = len(tile.box)
        self._touching = tile.touches_caustic
        self._values = delays_at(problem, *tile.place(series.nodes(series.DEGREE + 1, dimensions)))
        self._series = [
            [series.trim(series.interpolate(row, dimensions), 1e-3 * problem.aim / w_max) for row in family]
            for family in self._values
        ]

    def choices(self, w_max: float) -> list[list[Reals]]:
        """Sets of carriers to try, the likelier first. Each starts with the first image's: no terms.

        Near a caustic the delays of the merging images are not smooth, and the fold's serves for both.
        """
        images, folds = (self._distinct(family, w_max) for family in (0, 1))
        spread = w_max * np.abs(self._values[0] - self._values[1]).max()
        if spread == 0 or spread > 20:
            return [images]
        return [folds, images] if self._touching or spread < _SAME else [images, folds]

    def _distinct(self, family: int, w_max: float) -> list[Reals]:
        kept, values = [np.zeros(0)], [np.zeros(1)]
        for row, terms in zip(self._values[family], self._series[family], strict=True):
            if all(w_max * np.abs(row - other).max() > _SAME for other in values):
                kept.append(terms)
                values.append(row)
        return kept
