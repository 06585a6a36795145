"""The pieces into which a table's domain is cut."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from wavelens_builder.lenses.by_formula import Lens
from wavelens_builder.solvers.contour.solver import Solver, get_solver
from wavelens_builder.tables.fitted import chebyshev_series
from wavelens_grids.format.manifest import Axis
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.packing import ENVELOPE_DEGREE, SINGLE_DEGREE

Interval = tuple[float, float]
Box = tuple[Interval, ...]


def logarithm(value: float) -> float:
    return math.log(value) if value else -math.inf


def from_unit(box: Box, unit: Reals) -> Reals:
    low, high = np.reshape(box, (-1, 2)).T
    return np.clip((low + high) / 2 + (high - low) / 2 * unit, low, high)


def to_unit(box: Box, points: Reals) -> Reals:
    low, high = np.reshape(box, (-1, 2)).T
    return (points - (low + high) / 2) * (2 / (high - low))


def halves(box: Box, axis: int, cut: float) -> tuple[Box, Box]:
    before, (low, high), after = box[:axis], box[axis], box[axis + 1 :]
    return (*before, (low, cut), *after), (*before, (cut, high), *after)


@dataclass(frozen=True)
class Problem:
    """What is to be tabulated. `axes` are w, y and the lens parameters.

    `priors` holds the range of each that a sampler's default priors reach, or nothing.
    """

    lens: Lens
    axes: tuple[Axis, ...]
    tolerance: float
    priors: Box = ()

    def __post_init__(self) -> None:
        vars(self).update(lens=self.lens.held())

    @property
    def box(self) -> Box:
        """The domain in the table's coordinates: w, ln y, then each lens parameter or its logarithm."""
        w, *rest = self.axes
        ends = [(logarithm(a.low), math.log(a.high)) if a.log else (a.low, a.high) for a in rest]
        return ((w.low, w.high), *ends)

    @property
    def aim(self) -> float:
        """What a fit must reach at its own check points, for the tolerance to hold between them."""
        return self.tolerance / 5

    @property
    def solver_tolerance(self) -> float:
        return min(self.tolerance / 16, 1e-5)

    @property
    def double(self) -> bool:
        """Whether the envelopes need double precision. Their terms reach 50."""
        return self.tolerance < 1e-5

    @property
    def degree(self) -> int:
        """The total degree of an envelope. With no lens parameter, more terms cost little."""
        return SINGLE_DEGREE if self.double and len(self.axes) == 2 else ENVELOPE_DEGREE

    def in_priors(self, tile: "Tile", w: float) -> bool:
        """Whether the default priors reach into a tile, at this w or above."""
        if not self.priors or w >= self.priors[0][1]:
            return False
        y, rest = tile.place(chebyshev_series.grid(*[np.linspace(-1, 1, 5)] * len(tile.box)))
        values = [y, *(np.exp(q) if axis.log else q for axis, q in zip(self.axes[2:], rest.T, strict=True))]
        return all(
            q.min() < high and q.max() > low + 1e-9
            for q, (low, high) in zip(values, self.priors[1:], strict=True)
        )

    def solver(self, coordinates: Reals) -> Solver:
        """For the coordinates of the lens parameters."""
        pairs = zip(self.axes[2:], coordinates, strict=True)
        return get_solver(self.lens, {axis.name: math.exp(q) if axis.log else float(q) for axis, q in pairs})


@dataclass(frozen=True)
class Alignment:
    """ln y of the caustic, as a series over a box of (ln y, lens parameters)."""

    box: Box
    terms: tuple[float, ...]

    def __call__(self, points: Reals) -> Reals:
        return chebyshev_series.value(np.array(self.terms), to_unit(self.box, points))


@dataclass(frozen=True)
class Tile:
    """A box of (v, lens parameters), where v is ln y, less that of the caustic if it is aligned.

    Along the `linear` axes of the box, which may start at 0, a value stands in place of its logarithm.
    """

    box: Box
    alignment: Alignment | None
    linear: tuple[int, ...] = ()

    def place(self, unit: Reals) -> tuple[Reals, Reals]:
        """y and the parameters' coordinates in the table, at points of the unit cube."""
        points = from_unit(self.box, unit)
        shift = self.alignment(points) if self.alignment else 0
        with np.errstate(divide="ignore"):
            points[:, self.linear] = np.log(points[:, self.linear])
        return np.exp(points[:, 0] + shift), points[:, 1:]

    @property
    def touches_caustic(self) -> bool:
        return self.alignment is not None and 0 in self.box[0]

    @property
    def needed(self) -> bool:
        """Whether any of the tile may lie in the range of y for which it was aligned."""
        if self.alignment is None:
            return True
        log_y = self.alignment.box[0]
        y = np.log(
            self.place(
                chebyshev_series.grid(np.array([-1, 1]), *[np.linspace(-1, 1, 9)] * (len(self.box) - 1))
            )[0]
        )
        margin = 0.02 * (np.ptp(y[::2]) + 1e-6)
        return bool(y.min() - margin < log_y[1] and y.max() + margin > log_y[0])


@dataclass(frozen=True)
class Cell:
    """A tile and a band of w. `history` holds (axis, error) for each fit that failed on the way here."""

    tile: Tile
    band: Interval
    history: tuple[tuple[int, float], ...] = dataclasses.field(default=(), compare=False)

    @property
    def box(self) -> Box:
        return (self.band, *self.tile.box)

    def middle(self, axis: int) -> float:
        low, high = self.box[axis]
        return math.sqrt(low * high) if axis == 0 else (low + high) / 2

    def split(self, axis: int, cut: float) -> tuple["Cell", ...]:
        return tuple(
            Cell(dataclasses.replace(self.tile, box=box[1:]), box[0], self.history)
            for box in halves(self.box, axis, cut)
        )


@dataclass(eq=False)
class Node:
    """A node of the table's tree while it grows: a split, an alignment, a leaf, or (none of these) a gap.

    With one child and no alignment, it makes its axis linear.
    """

    children: tuple["Node", ...] = ()
    axis: int = 0
    cut: float = 0.0
    alignment: Alignment | None = None
    leaf: "Leaf | None" = None
    cell: Cell | None = None

    def divide(self, axis: int, cut: float) -> tuple["Node", ...]:
        self.axis, self.cut, self.children = axis, cut, (Node(), Node())
        return self.children

    def holding(self, point: Reals) -> "Node":
        """The leaf for a point in the table's coordinates."""
        node, point = self, point.copy()
        while node.children:
            if node.alignment:
                point[1] -= node.alignment(np.append(node.alignment.box[0][0], point[2:])[None])[0]
            elif len(node.children) == 1:
                point[node.axis] = math.exp(point[node.axis])
            node = node.children[-int(point[node.axis] >= node.cut)]
        return node


@dataclass(frozen=True, eq=False)
class Leaf:
    """A finished cell: a delay series and an envelope for each carrier."""

    box: Box
    delays: tuple[Reals, ...]
    envelopes: np.ndarray
    error: float
    slope_error: float = 0.0
