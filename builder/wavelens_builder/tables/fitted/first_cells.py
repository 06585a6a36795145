"""The first cells of a build: bands of w, strips of the lens parameters, and tiles along y.

Where the caustic is sharp at a band's frequencies, the strip is aligned to put it on a tile edge.
"""

import functools
import math
from collections.abc import Iterator

import numpy as np

from wavelens_builder.tables.fitted import chebyshev_series
from wavelens_builder.tables.fitted.cells import (
    Alignment,
    Box,
    Cell,
    Interval,
    Node,
    Problem,
    Tile,
    halves,
)
from wavelens_builder.tables.fitted.near_zero import pieces, slabs
from wavelens_grids.interface.arrays import Reals

# Envelopes vary slowly below w = 1, so the bands are wider there.
_BAND_EDGES = [10.0**e for e in (*range(-12, -2, 2), -2, -1, *np.arange(0, 8.5, 0.5))]
# A caustic that spans or moves by fewer than this many of its own widths needs no alignment.
_BLURRED = 3.0
# An aligned tile overhangs the domain by as much as the alignment varies, in ln y.
_MOST_SHIFT = 1.4
# A tile on the caustic cannot be fitted if the merging images drift further apart than this, in radians.
_MOST_DRIFT = 5.0
_WIDEST_TILE = 2.6
_MOST_HALVINGS = 20

Start = tuple[Node, Cell]


class _Planner:
    """For one slab."""

    def __init__(self, problem: Problem, slab: Tile) -> None:
        self.problem, self.log_y, self.linear = problem, slab.box[0], slab.linear
        self.caustics = functools.cache(self._caustics)

    def _caustics(self, strip: Box) -> Reals:
        """At the nodes of a strip: the caustic's y, 0 where there is none, and |ψ‴| at its fold."""
        unit = chebyshev_series.nodes(chebyshev_series.DEGREE + 1, len(strip) + 1)[
            :: chebyshev_series.DEGREE + 1
        ]
        nodes = Tile((self.log_y, *strip), None, self.linear).place(unit)[1]
        found = []
        for solver in map(self.problem.solver, nodes):
            bend = min((abs(solver.derivative(x, 3)) or math.inf for x in solver.folds), default=math.inf)
            found.append((solver.caustic() or 0.0, bend))
        return np.array(found).T

    def _sharpness(self, strip: Box, w: float) -> tuple[float, float]:
        """The caustic's y, and how far it moves over the strip, in widths of its diffraction pattern."""
        if 0 in self.linear:
            return 0.0, 0.0
        (y, bend), (low, high) = self.caustics(strip), np.exp(self.log_y)
        if y.max() < low / 2 or y.min() > 2 * high:
            return 0.0, 0.0
        width = min(w**-0.5, (bend[y.argmax()] / 2 / w**2) ** (1 / 3))
        return y.max() / width, np.ptp(y) / width

    def _break(self, strip: Box) -> tuple[int, float] | None:
        for i, (axis, (low, high)) in enumerate(zip(self.problem.axes[2:], strip, strict=True)):
            for value in self.problem.lens.parameters[axis.name].breaks:
                if (
                    axis.low < value < axis.high
                    and low
                    < (cut := math.log(value) if axis.log and i + 1 not in self.linear else value)
                    < high
                ):
                    return i, cut
        return None

    def _alignment(self, strip: Box) -> Alignment | None:
        y = self.caustics(strip)[0]
        if y.min() == 0 or np.ptp(np.log(y)) > _MOST_SHIFT:
            return None
        if self.linear:
            # The caustic need not be smooth at a parameter's 0, but it hardly moves over such a slab.
            return Alignment((self.log_y, *strip), (float(np.log(y).mean()),))
        terms = chebyshev_series.interpolate(
            np.repeat(np.log(y), chebyshev_series.DEGREE + 1), len(strip) + 1
        )
        # Rounding leaves terms in y, and a tile evaluates them far outside their box.
        terms[chebyshev_series.powers(len(strip) + 1)[:, 0] > 0] = 0
        if chebyshev_series.tail(terms, len(strip) + 1) > 1e-9:
            return None
        return Alignment((self.log_y, *strip), tuple(map(float, chebyshev_series.trim(terms, 0))))

    def strips(self, node: Node, band: Interval, strip: Box, depth: int = 0) -> Iterator[Start]:
        division = self._break(strip)
        if division is None:
            size, movement = self._sharpness(strip, band[1])
            alignment = self._alignment(strip) if size > _BLURRED else None
            if alignment or movement <= _BLURRED or self.linear or depth == _MOST_HALVINGS:
                yield from self._along_y(node, band, strip, alignment)
                return
            axis = depth % len(strip)
            division = axis, sum(strip[axis]) / 2
        for child, half in zip(
            node.divide(division[0] + 2, division[1]), halves(strip, *division), strict=True
        ):
            yield from self.strips(child, band, half, depth + 1)

    def _along_y(
        self, node: Node, band: Interval, strip: Box, alignment: Alignment | None
    ) -> Iterator[Start]:
        low, high = self.log_y
        if 0 in self.linear:
            yield node, Cell(Tile((self.log_y, *strip), None, self.linear), band)
            return
        if alignment:
            node.alignment, node.children = alignment, (Node(),)
            node = node.children[0]
            shifts = np.array(alignment.terms) if self.linear else np.log(self.caustics(strip)[0])
            margin = 0.03 * np.ptp(shifts) + 1e-9
            low, high = float(low - shifts.max() - margin), float(high - shifts.min() + margin)
        cuts = []
        for a, b in ((low, 0.0), (0.0, high)) if low < -1e-3 and high > 1e-3 else ((low, high),):
            cuts += np.linspace(a, b, math.ceil((b - a) / _WIDEST_TILE) + 1)[1:].tolist()
        for child, interval in pieces(node, 1, (low, high), cuts[:-1]):
            yield from self._towards_caustic(
                child, Cell(Tile((interval, *strip), alignment, self.linear), band)
            )

    def _towards_caustic(self, node: Node, cell: Cell) -> Iterator[Start]:
        if not cell.tile.needed:
            return
        if cell.tile.touches_caustic and cell.band[1] * self._drift(cell.tile) > _MOST_DRIFT:
            for child, half in zip(
                node.divide(1, cell.middle(1)), cell.split(1, cell.middle(1)), strict=True
            ):
                yield from self._towards_caustic(child, half)
        else:
            yield node, cell

    def _drift(self, tile: Tile) -> float:
        """The delay between the merging images, as far inside the caustic as the tile is wide."""
        width = tile.box[0][1] - tile.box[0][0]
        mirror = Tile(((-width, 0.0), *tile.box[1:]), tile.alignment, tile.linear)
        corners = chebyshev_series.grid(np.array([-1.0]), *[np.array([-1.0, 1.0])] * (len(tile.box) - 1))
        return max(
            self.problem.solver(where).drift(y) for y, where in zip(*mirror.place(corners), strict=True)
        )


def plan(problem: Problem) -> tuple[Node, list[Start]]:
    """The root of the tree, and the cell that each of its open ends stands for."""
    root, planner, (low, high) = Node(), functools.cache(functools.partial(_Planner, problem)), problem.box[0]
    cuts = [float(edge) for edge in _BAND_EDGES if 1.2 * low < edge < high / 1.2]
    return root, [
        start
        for parent, band in pieces(root, 0, (low, high), cuts)
        for node, slab in slabs(problem, parent, band[1])
        for start in planner(slab).strips(node, band, slab.box[1:])
    ]
