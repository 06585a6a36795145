"""The delays whose phases exp(iwτ) carry the fast oscillation of F."""

import numpy as np

from wavelens_builder.tables.fitted import chebyshev_series
from wavelens_builder.tables.fitted.cells import Interval, Problem, Tile
from wavelens_grids.interface.amplifier import SLOPE_ERROR
from wavelens_grids.interface.arrays import Reals

# Two carriers that stay within this many radians of each other share one envelope.
_SAME = 0.5
# Beyond this many radians no envelope can stand in for a missing carrier.
_RESOLVED = 16.0
# An envelope can make up for this many radians that a carrier leaves out.
_ROUGH = 2.0
_HOPELESS = 1e-3


def delays_at(problem: Problem, y: Reals, coordinates: Reals) -> Reals:
    """Shape (2, carriers, points), by images and by folds. The centre stands in for any that is absent."""
    rows, last = [], None
    for source, where in zip(y, map(tuple, coordinates), strict=True):
        if where != last:
            solver, last = problem.solver(np.array(where)), where
        rows.append(solver.carrier_delays(source))
    count = max(row.shape[1] for row in rows)
    return np.stack([row[:, np.minimum(np.arange(count), row.shape[1] - 1)] for row in rows], axis=-1)


class Carriers:
    """The candidate carriers of one tile, as series."""

    def __init__(self, problem: Problem, tile: Tile, w_max: float) -> None:
        dimensions = len(tile.box)
        self._touching, self._aligned = tile.touches_caustic, tile.alignment is not None
        self._values = delays_at(
            problem, *tile.place(chebyshev_series.nodes(chebyshev_series.DEGREE + 1, dimensions))
        )
        y, coordinates = tile.place(chebyshev_series.grid(*[np.linspace(-1, 1, 3)] * dimensions))
        self._probes = list(zip(y, map(problem.solver, coordinates), strict=True))
        self._from_0 = [axis for axis in tile.linear if axis and tile.box[axis][0] == 0]
        self._bright, self._least = y.max() < 0.03, problem.aim / 30
        self._series = [
            [chebyshev_series.interpolate(row, dimensions) for row in family] for family in self._values
        ]
        # Next to a ring the images are bright, and their delays matter that much more.
        self._dimensions, self._aim, self._w_max = (
            dimensions,
            problem.aim * min(1, 10 * max(y.min(), 1 / w_max) ** 0.5),
            w_max,
        )

    def choices(self, band: Interval) -> list[list[Reals]]:
        """Sets of carriers to try, the likelier first. Each starts with the first image's: no terms.

        Near a caustic the delays of the merging images are not smooth, and the fold's serves for both.
        """
        # The centre is the last of the images, and the last two of the folds.
        faint = min(self._least, SLOPE_ERROR / 30 / (band[1] * np.abs(self._values[0, -1]).max() + 1))
        quiet = all(band[0] * solver.centre_scale(y, faint) > 1 for y, solver in self._probes)
        ends = (-1, -2) if quiet else (None, None)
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
            choices.insert(0, [np.zeros(0), *([self._plain(self._series[0][-1], band[1])] if apart else [])])
        return choices

    def hopeless(self, choices: list[list[Reals]], w: float) -> Reals | None:
        """If no choice is resolved next to a ring, where no arrival is faint: the best one's last terms."""
        start = chebyshev_series.length(chebyshev_series.DEGREE - 2, self._dimensions)
        tails = [
            max(([np.zeros(1), *(w * np.abs(terms[start:]) for terms in delays)]), key=np.sum)
            for delays in choices
        ]
        best = min(tails, key=np.sum)
        return best if self._bright and best.max() > _HOPELESS else None

    def _plain(self, terms: Reals, w: float) -> Reals:
        """A delay that is not smooth serves no better than its first terms, and its ripples would do harm."""
        first = chebyshev_series.length(2, self._dimensions)
        for axis in self._from_0:
            # Such as a fold's, which moves as the square root of a core's radius.
            ripples = chebyshev_series.powers(self._dimensions)[:, axis] > 2
            rough = w * chebyshev_series.tail(terms * ripples, self._dimensions) > self._aim / 100
            terms = terms * ~ripples if rough and w * np.abs(terms[ripples]).sum() < _ROUGH else terms
        if (
            w * chebyshev_series.tail(terms, self._dimensions) > self._aim
            and w * np.abs(terms[first:]).sum() < _ROUGH
        ):
            terms = terms[:first]
        # Digits that turn no phase are noise, and do not compress.
        quantum = 2.0 ** np.floor(np.log2(1e-4 * self._aim / self._w_max))
        return chebyshev_series.trim(np.round(terms / quantum) * quantum, 1e-3 * self._aim / self._w_max)

    def _distinct(self, family: int, end: int | None, w_max: float) -> list[Reals]:
        kept: list[Reals] = [np.zeros(0)]
        values: list[Reals] = [np.zeros(1)]
        for row, terms in zip(self._values[family][:end], self._series[family][:end], strict=True):
            if all(w_max * np.abs(row - other).max() > _SAME for other in values):
                kept.append(self._plain(terms, w_max))
                values.append(row)
        return kept
