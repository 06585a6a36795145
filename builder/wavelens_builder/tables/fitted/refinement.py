"""Which cells to fit next, given how the last ones went. It runs no fit itself."""

import collections
import dataclasses
from collections.abc import Iterable

import numpy as np

from wavelens_builder.errors import BuildError
from wavelens_builder.tables.fitted import chebyshev_series
from wavelens_builder.tables.fitted.cells import Cell, Leaf, Node, Problem, Tile
from wavelens_builder.tables.fitted.first_cells import Start, plan
from wavelens_builder.tables.fitted.slopes import SLOPE_AIMS
from wavelens_builder.tables.fitted.tiles import Outcome, Task
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.tables.fitted import REFUSED

# A table's max_error is this many times the worst error seen, to cover the points between the checks.
SAFETY = 3.0
# An error this large, in a band of w that is already narrow, comes from a feature in y or a parameter.
_UNRESOLVED = 2e-3
_MOST_SPLITS = 40
# A cell with less room than this keeps a doubtful gradient, and warns of it: few calls land there.
_WORTH_A_SPLIT = 0.05
# The same within the default priors, for the room times y²: sources are spread evenly over the sky.
_WORTH_IN_PRIORS = 3e-6
_MOST_CELLS = 200_000
# What counts of a range that starts at 0, in its logarithm.
_WIDEST_RANGE = 7.0


def _stalled(cell: Cell, error: float, splits: int) -> bool:
    return len(cell.history) >= splits and error > max(old for _, old in cell.history[-splits:]) / 2


def _smooth_in_y(cell: Cell) -> bool:
    """Whether the cell lies so close to y = 0 that no wave turns far across it."""
    y = cell.tile.place(chebyshev_series.grid(*[np.array([-1.0, 1.0])] * len(cell.tile.box)))[0].max()
    return bool(y <= 0.0101 and y * cell.band[1] < 30)


def _untried(cell: Cell, axes: tuple[int, ...], splits: int) -> list[int]:
    return [axis for axis in (*axes, *range(len(cell.box))) if axis not in dict(cell.history[-splits:])]


def _next_axis(cell: Cell, error: float, axes: tuple[int, ...]) -> int:
    """The one that the residual points to, unless splits along it have not helped."""
    patience = 3 if error < _UNRESOLVED else 12
    if (untried := _untried(cell, axes, patience)) and _stalled(cell, error, patience):
        return untried[0]
    if error > _UNRESOLVED and cell.band[1] < 4 * cell.band[0]:
        axes = (*filter(None, axes), 0)
    if error > _UNRESOLVED and axes[1] == 1 and _smooth_in_y(cell):
        return axes[0]
    return axes[_stalled(cell, error, 1) and cell.history[-1][0] == axes[0]]


def _halves(node: Node, cell: Cell, axis: int) -> list[Start]:
    cut = cell.middle(axis)
    children = zip(node.divide(axis, cut), cell.split(axis, cut), strict=True)
    return [(child, half) for child, half in children if half.tile.needed]


class Refinement:
    """Hands out tasks in waves, so that bands which split the same way share their solver calls.

    Each first tile has waves of its own. The tasks do not depend on the order in which outcomes arrive.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.root, starts = plan(problem)
        self.leaves: list[Leaf] = []
        self.open_cells = 0
        self._cells: dict[Task, tuple[Tile, list[Start]]] = {}
        self._running: collections.Counter[Tile] = collections.Counter()
        self._next: dict[Tile, list[Start]] = collections.defaultdict(list)
        for node, cell in starts:
            self._next[cell.tile].append((node, cell))
        self.first_tasks = [task for family in list(self._next) for task in self._wave(family)]

    def accept(self, task: Task, outcome: Outcome) -> list[Task]:
        """Take in an outcome, and return the tasks that can now start."""
        family, starts = self._cells.pop(task)
        self.open_cells -= len(starts)
        for (node, cell), leaf, axes in zip(starts, outcome.leaves, outcome.axes, strict=True):
            if self._is_finished(cell, leaf):
                node.leaf, node.cell = leaf, cell
                self.leaves.append(leaf)
            else:
                self._next[family] += self._split(node, cell, leaf.error, axes)
        self._running[family] -= 1
        return [] if self._running[family] else self._wave(family)

    def _is_finished(self, cell: Cell, leaf: Leaf) -> bool:
        """A cell that fits F may still be split, for the sake of its derivatives."""
        in_priors, room = self.problem.in_priors(cell.tile, cell.band[0]), self._room(cell)
        doubtful = leaf.slope_error > SLOPE_AIMS[in_priors]
        if doubtful and in_priors and not _stalled(cell, leaf.error, 7):
            y = cell.tile.place(np.zeros((1, len(cell.tile.box))))[0][0]
            if room * y**2 > _WORTH_IN_PRIORS or leaf.slope_error > REFUSED:
                return False
        if leaf.error <= self.problem.aim:
            return not (doubtful and room > _WORTH_A_SPLIT)
        return self._is_tolerable(leaf.error) and _stalled(cell, leaf.error, 3)

    def _is_tolerable(self, error: float) -> bool:
        return self.bound(error, 0.0) <= self.problem.tolerance

    def _room(self, cell: Cell) -> float:
        """Its extent in ln w and ln y, times its share of each lens parameter's range."""
        sides = np.diff(np.array([np.log(cell.band), *cell.tile.box])).ravel()
        sides[2:] /= np.minimum(np.diff(np.reshape(self.problem.box[2:], (-1, 2))).ravel(), _WIDEST_RANGE)
        for axis in cell.tile.linear:
            sides[axis + 1] = (1 - np.divide(*cell.tile.box[axis])) / (_WIDEST_RANGE if axis else 1)
        return float(sides.prod())

    def bound(self, in_checks: float, at_fresh_points: float) -> float:
        """The error of a table with these worst errors."""
        return max(SAFETY * in_checks, 2 * at_fresh_points) + self.problem.solver_tolerance / 2

    def reopen(self, points: Reals) -> list[Task]:
        """Halve, along every axis, the finished cells that hold these (w, y, lens parameters...)."""
        points, family = points.copy(), Tile((), None)
        with np.errstate(divide="ignore"):
            np.log(points, out=points, where=[False, *(axis.log for axis in self.problem.axes[1:])])
        for node in dict.fromkeys(map(self.root.holding, points)):
            if node.leaf and node.cell:
                self.leaves.remove(node.leaf)
                node.leaf, starts = None, [(node, node.cell)]
                for axis in range(len(self.problem.axes)):
                    starts = [half for start in starts for half in _halves(*start, axis)]
                self._next[family] += starts
        return self._wave(family)

    def _wave(self, family: Tile) -> list[Task]:
        groups = collections.defaultdict(list)
        for node, cell in sorted(self._next.pop(family, []), key=lambda start: start[1].box):
            groups[cell.tile].append((node, cell))
            self.open_cells += 1
        tasks = {
            Task(tile, tuple(cell.band for _, cell in starts)): (family, starts)
            for tile, starts in groups.items()
        }
        self._cells.update(tasks)
        self._running[family] = len(tasks)
        return list(tasks)

    def _split(self, node: Node, cell: Cell, error: float, axes: tuple[int, ...]) -> Iterable[Start]:
        patience = 7 if error < _UNRESOLVED else 16
        stalled, untried = _stalled(cell, error, patience), _untried(cell, axes, patience)
        if not self._is_tolerable(error) and (len(cell.history) >= _MOST_SPLITS or (stalled and not untried)):
            raise self._miss(cell, error, "splitting it further no longer helps")
        if len(self.leaves) + self.open_cells > _MOST_CELLS:
            raise self._miss(cell, error, f"the table already has {_MOST_CELLS} cells")
        axis = untried[0] if stalled and untried else _next_axis(cell, error, axes)
        return _halves(node, dataclasses.replace(cell, history=(*cell.history, (axis, error))), axis)

    def _miss(self, cell: Cell, error: float, reason: str) -> BuildError:
        y, corners = cell.tile.place(np.array([[-1.0] * len(cell.tile.box), [1.0] * len(cell.tile.box)]))
        rest = (
            np.exp(ends) if axis.log else ends
            for axis, ends in zip(self.problem.axes[2:], corners.T, strict=True)
        )
        ranges = np.array([cell.band, (y.min(), y.max()), *rest])
        where = ", ".join(
            f"{axis.name} {a:.6g} to {b:.6g}" for axis, (a, b) in zip(self.problem.axes, ranges, strict=True)
        )
        return BuildError(
            f"the tolerance {self.problem.tolerance:g} is missed at {where}: "
            f"the fit is off by {error:.2g} and "
            f"{reason}. Nothing was published. Loosen the tolerance, or narrow the domain to leave this out"
        )
