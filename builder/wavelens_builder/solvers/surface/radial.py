"""A round lens of any kind as parts: its point mass, its sheet, and polynomials in ln r for the rest."""

import functools
import math
from typing import ClassVar

import numpy as np

from wavelens_builder.errors import lost_digits
from wavelens_builder.solvers.curves.curve import FLOOR, TOP
from wavelens_builder.solvers.curves.shape import Shape
from wavelens_builder.solvers.surface import series
from wavelens_builder.solvers.surface.settings import CELLS_PER_ERROR
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.errors import SpecError
from wavelens_grids.kernel.surface.parts import radial, rows
from wavelens_grids.kernel.surface.parts.radial import LEAST, MOST_TERMS, UNITS
from wavelens_grids.sums.parts import Accuracy, Fit, Part, Point, Sheet

_NODES, _TO_SERIES = series.sampling(32)
_TO_POWERS = series.to_powers(MOST_TERMS)
# A series is twice as wide as its piece. The last lift reaches a branch cut.
_LIFTS = series.Lifts.of(np.array([0.15, 0.2, 0.26, 0.33, 0.41, 0.5, 0.6, 1.0, 1.6]), 0.5, MOST_TERMS)
# Bounds on the second and the third derivative of each term, over a piece.
_SECOND, _THIRD = (np.arange(32.0) ** 2 * 1.4, np.arange(32.0) ** 3 * 1.6)
# A piece is fitted loosely only if it is well beyond this many times the distance allowed for the images.
_SCOPE = 32.0
_NARROWEST, _MOST_PIECES = 2e-9, 4000


def _lipschitz(edges: Reals, rooms: Reals) -> Reals:
    """The room at each edge, over r. It may grow no faster than the distance."""
    r = np.exp(edges)
    room = np.minimum(np.append(rooms, 1), np.append(1, rooms)) * r
    for order in (slice(None), slice(None, None, -1)):
        values, places = room[order].tolist(), r[order].tolist()
        for i in range(1, len(values)):
            values[i] = min(values[i], values[i - 1] + abs(places[i] - places[i - 1]))
        room[order] = values
    return room / r


class Radial:
    """What is left of a shape without a point mass and a sheet."""

    kind: ClassVar[int] = rows.RADIAL

    def __init__(self, shape: Shape, mass: float, kappa: float, owner: str) -> None:
        self._shape, self._mass, self._kappa, self._owner = shape, mass, kappa, owner
        self._fitted = functools.lru_cache(256)(self._fit)

    def fit(self, accuracy: Accuracy) -> Fit:
        if not accuracy.strict and self._shape.curve.doubt.any():
            self._check_digits(accuracy)
        return self._fitted(series.rounded_up(accuracy))

    def _check_digits(self, accuracy: Accuracy) -> None:
        doubt, x = self._shape.curve.doubt, self._shape.centre
        beyond = x > 2 * (accuracy.inner + accuracy.rivalry * np.abs(self._shape.curve.series[:, 0]))
        # Beyond the images, only the frequencies whose Fresnel zone reaches a piece feel it.
        felt = np.where(beyond, np.minimum(1, 400 / (accuracy.area * x * x)) * (x < 3 * accuracy.radius), 1)
        moves = np.minimum(felt * accuracy.phase * doubt, 2) * np.minimum(felt * accuracy.area * x * x, 1)
        if moves.max() > max(CELLS_PER_ERROR * accuracy.tolerance, 1e-8):
            raise lost_digits(self._owner, x[moves.argmax()], moves.max())

    def _series(self, middle: Reals, width: float) -> tuple[Reals, Reals]:
        """Each piece's series, and the error that its values have anyway."""
        r = np.exp(t := middle[:, None] + width * _NODES)
        whole = self._shape.potential(r)
        values = whole - self._mass * t - self._kappa / 2 * r * r
        terms = (values - values[:, :1]) @ _TO_SERIES
        terms[:, 0] += values[:, 0]
        # Past its ends a shape is only a power law, which does not join it smoothly.
        blur = 10 * self._shape.curve.doubt[self._shape.curve.holding(r)]
        blur += 1e-3 * np.abs(values - values[:, :1]) * ((r > TOP) | (r < FLOOR))
        return terms, (2e-14 * (np.abs(whole) + np.abs(self._mass * t)) + blur).max(axis=1)

    def _pieces(self, accuracy: Accuracy) -> list[Reals]:
        """By piece: its middle, width, terms, lift, whether it is rough, and its series."""
        middle, width, found = LEAST + 0.5 + np.arange(UNITS), 1.0, []
        while len(middle):
            if len(middle) > _MOST_PIECES:
                raise SpecError(
                    f"{self._owner} is too rough for the method 'surface' at this w, near x = "
                    f"{math.exp(np.median(middle)):.3g}: smooth it, lower the highest w, or raise `tolerance`"
                )
            (terms, noise), r = self._series(middle, width), np.exp(middle)
            tails = np.cumsum(np.abs(terms[:, ::-1]), axis=1)[:, ::-1][:, 1 : MOST_TERMS + 1]
            far = (r > 3 * _SCOPE * accuracy.inner) & (tails[:, 0] * accuracy.rivalry < 1e-3 * r * r * width)
            final = np.full(len(r), width < _NARROWEST)
            choice = series.choose(tails, noise, _LIFTS, r * width, r * r * width, final, far, accuracy)
            rows = np.column_stack([middle, np.full(len(r), width), *choice, terms])
            found.append(rows[choice.lift > 0])
            middle, width = (middle[choice.lift == 0, None] + [-width / 4, width / 4]).ravel(), width / 2
        table = np.concatenate(found)
        table = table[table[:, 0].argsort()]
        return [*table.T[:5], table[:, 5:]]

    def _fit(self, accuracy: Accuracy) -> Fit:
        middle, width, count, lift, rough, terms = self._pieces(accuracy)
        terms *= np.arange(32) < count[:, None]
        edges, r = np.append(middle - width / 2, LEAST + UNITS), np.exp(middle)
        rooms = _lipschitz(edges, np.minimum(lift * width / series.CLOSENESS, 1))
        third = np.abs(terms[:, 3:]) @ _THIRD[3:] / width**3
        head = [edges[:-1], edges[1:], middle, 1 / width, count, rooms[:-1], rooms[1:], third / 4]
        table = np.column_stack([*head, terms[:, :MOST_TERMS] @ _TO_POWERS])
        assert table.shape[1] == radial.STRIDE
        firsts = edges.searchsorted(LEAST + np.arange(UNITS + 1))
        # A surface may cross the cut at the centre only where the polynomials hold that far.
        change = np.cumsum(np.abs(terms[:, 1:]).sum(axis=1)) * accuracy.phase
        weak = (
            (lift * width == _LIFTS.sizes[-1])
            & (change < 0.3)
            & (change * accuracy.area * r * r < accuracy.tolerance)
        )
        rivals = np.abs(terms[:, 1:]) @ _SECOND[1:] / (r * width) ** 2 * accuracy.rivalry > 0.2
        return Fit(
            np.concatenate([firsts, table.ravel()]),
            floor=math.exp(edges[weak.argmin()]) / 2,
            rough=(r * np.maximum(rooms[1:], rooms[:-1]))[rough > 0].max(initial=0),
            reach=np.exp(edges[1:])[rivals | (width < 0.5)].max(initial=0),
            crowding=0.1 / rooms.min(),
            scope=_SCOPE,
        )


def round_parts(shape: Shape, owner: str) -> list[Part]:
    """`owner` names the lens in a message."""
    inner, outer = FLOOR * 32.0 ** np.arange(2, -1, -1), TOP / 1024.0 ** np.arange(2, -1, -1)
    mass, kappa = (
        series.point_mass(inner * shape.deflection(inner)),
        float(series.limit(shape.deflection(outer) / outer)),
    )
    if (far := np.abs(shape.deflection(outer) / outer))[2] > 1.5 * far[1] + 1e-9:
        raise SpecError(f"the deflection of {owner} must grow more slowly than x, but for a uniform sheet")
    parts = [Part(Radial(shape, mass, kappa, owner)), Part(Sheet(kappa))]
    return [*parts, Part(Point(), mass)] if mass else parts
