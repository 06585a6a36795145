"""Which cells to fit next, given how the last ones went. It runs no fit itself."""

import collections
import dataclasses
from collections.abc import Iterable

import numpy as np

from wavelens_builder.errors import BuildError
from wavelens_builder.fitting.cells import Cell, Leaf, Node, Problem, Tile
from wavelens_builder.fitting.plan import Start, plan
from wavelens_builder.fitting.tiles import Outcome, Task

# A table's max_error is this many times the worst error seen, to cover the points between the checks.
SAFETY = 3.0
# An error this large, in a band of w that is already narrow, comes from a feature in y or a parameter.
_UNRESOLVED = 2e-3
_MOST_SPLITS = 40
_MOST_CELLS = 200_000


def _stalled(cell: Cell, error: float, splits: int) -> bool:
    return len(cell.history) >= splits and error > max(old for _, old in cell.history[-splits:]) / 2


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
            good_enough = SAFETY * leaf.error <= self.problem.tolerance and _stalled(cell, leaf.error, 3)
            if leaf.error <= self.problem.aim or good_enough:
                node.leaf = leaf
                self.leaves.append(leaf)
            else:
                self._next[family] += self._split(node, cell, leaf.error, axes)
        self._running[family] -= 1
        return [] if self._running[family] else self._wave(family)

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
        stalled = _stalled(cell, error, 7 if error < _UNRESOLVED else 16)
        # The blame can be wrong many times running, so every axis gets a turn before the cell is given up.
        untried = [axis for axis in axes if axis not in dict(cell.history[-7:])]
        if len(cell.history) >= _MOST_SPLITS or (stalled and not untried):
            raise self._miss(cell, error, "splitting it further no longer helps")
        if len(self.leaves) + self.open_cells > _MOST_CELLS:
            raise self._miss(cell, error, f"the table already has {_MOST_CELLS} cells")
        if error > _UNRESOLVED and cell.band[1] < 4 * cell.band[0]:
            axes = (*filter(None, axes), 0)
        # When the last split did not help, the blame was misplaced.
        axis = axes[_stalled(cell, error, 1) and cell.history[-1][0] == axes[0]]
        axis = untried[0] if stalled else axis
        cut = cell.middle(axis)
        halves = dataclasses.replace(cell, history=(*cell.history, (axis, error))).split(axis, cut)
        children = zip(node.divide(axis, cut), halves, strict=True)
        return [(child, half) for child, half in children if half.tile.meets(self.problem.box[1])]

    def _miss(self, cell: Cell, error: float, reason: str) -> BuildError:
        y, _ = cell.tile.place(np.array([[-1.0] * len(cell.tile.box), [1.0] * len(cell.tile.box)]))
        rest = (
            np.exp(ends) if axis.log else ends
            for axis, ends in zip(self.problem.axes[2:], cell.box[2:], strict=True)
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
