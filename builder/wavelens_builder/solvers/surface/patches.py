"""A user's ψ(x₁, x₂) as a quadtree of polynomials, from its values at real points alone."""

import math
from typing import ClassVar

import numpy as np

from wavelens_builder.solvers.surface import series
from wavelens_builder.solvers.surface.plane_formula import PlaneFormula
from wavelens_grids.interface.arrays import Array, Complexes, Reals
from wavelens_grids.kernel.jit import entry
from wavelens_grids.kernel.surface.parts import rows
from wavelens_grids.kernel.surface.parts.patches import (
    HALF,
    LIFT,
    MIDDLE,
    ROOM,
    SCALE,
    SERIES,
    TERMS,
    THIRD,
    TREE,
)
from wavelens_grids.sums.parts import Accuracy, Fit

_SAMPLES, _MOST_TERMS = 22, 21
# A series is this much wider than its patch, so that no kink can hide between two.
_MARGIN = 1.2
_NODES, _TO_SERIES = series.sampling(_SAMPLES)
_TO_POWERS = series.to_powers(_MOST_TERMS)
_LIFTS = series.Lifts.of(np.array([0.16, 0.22, 0.3, 0.4, 0.55, 0.8, 1.2, 2]), 1 / _MARGIN, _MOST_TERMS)
_DEGREES = np.add.outer(np.arange(_SAMPLES), np.arange(_SAMPLES)).ravel()
_TAILS = (_DEGREES[:, None] > np.arange(_MOST_TERMS)).astype(float)
# A patch that fits is about this many half-widths from a singular point. The lift's room grows slowly, so
# that a cell's vertices speak for its inside.
_CLEAR, _SLOPE = 3.0, 0.4
_QUARTERS = (-1 - 1j, 1 - 1j, -1 + 1j, 1 + 1j)
# The smallest patch, for a lens of size 1; and the most, which bounds the time and the memory.
_SMALLEST, _MOST_PATCHES = 1e-9, 12_000
# More patches than this of one size, that all need splitting, lie along a line.
_MOST_ON_LEVEL = 600


class _Tree:
    """Squares by number. `links` holds a square's first quarter, or 0 for a leaf."""

    def __init__(self, half: float, centres: list[complex]) -> None:
        self.middles, self.halves, self.links, self._centres = [0j], [half], [0], centres

    def split(self, square: int, down_to: float) -> list[int]:
        """Returns the new leaves. Those round a centre would fail in turn, so they are split at once."""
        middle, half, first = self.middles[square], self.halves[square] / 2, len(self.links)
        self.links[square], leaves = first, []
        self.middles += [middle + half * quarter for quarter in _QUARTERS]
        self.halves += [half] * 4
        self.links += [0] * 4
        for new in range(first, first + 4):
            near = half > down_to and self.holds_centre(new, _MARGIN)
            leaves += self.split(new, down_to) if near else [new]
        return leaves

    def holds_centre(self, square: int, margin: float) -> bool:
        middle, reach = self.middles[square], margin * self.halves[square]
        return any(abs((c - middle).real) < reach > abs((c - middle).imag) for c in self._centres)


@entry
def _write(
    middles: Complexes, halves: Reals, counts: Array, rooms: Reals, terms: Reals, starts: Array, out: Reals
) -> None:
    """Each patch's numbers. The room at a corner is no more than any patch's room plus the distance to it."""
    work = np.empty((_MOST_TERMS, _MOST_TERMS))
    for column, own, slope in ((ROOM, np.maximum(rooms, _CLEAR * halves), 1.0), (LIFT, rooms, _SLOPE)):
        order = np.argsort(own)
        x1, x2, sizes, least = middles.real[order], middles.imag[order], halves[order], own[order]
        for corner in range(4 * len(halves)):
            p, k = divmod(corner, 4)
            z, room = middles[p] + halves[p] * _QUARTERS[k], own[p]
            for j in range(len(least)):
                if least[j] >= room:
                    break
                room = min(
                    room,
                    least[j] + slope * max(max(abs(z.real - x1[j]), abs(z.imag - x2[j])) - sizes[j], 0.0),
                )
            out[starts[p] + column + k] = room
    for p in range(len(halves)):
        row, n, width = out[starts[p] :], counts[p], halves[p] * _MARGIN
        row[MIDDLE], row[MIDDLE + 1], row[HALF] = middles[p].real, middles[p].imag, halves[p]
        row[SCALE], row[TERMS], row[THIRD] = 1 / width, n, 0.0
        for i in range(n):
            for j in range(n - i):
                row[THIRD] += abs(terms[p, i, j]) * (i + j) * (i + j - 1) * (i + j - 2) / width**3
                work[i, j] = 0.0
                for k in range(j, n - i, 2):
                    work[i, j] += terms[p, i, k] * _TO_POWERS[k, j]
        at = SERIES
        for i in range(n - 1, -1, -1):
            for j in range(n - i):
                total = 0.0
                for k in range(i, n - j, 2):
                    total += work[k, j] * _TO_POWERS[k, i]
                row[at], at = total, at + 1


class Patches:
    """What is left of a formula without its point masses and its sheet."""

    kind: ClassVar[int] = rows.PATCHES

    def __init__(self, formula: PlaneFormula) -> None:
        self._formula = formula

    def _series(self, middles: Complexes, widths: Reals) -> tuple[Reals, Reals]:
        """Each patch's series, and the rounding error of its values."""
        steps, shape = np.outer(widths, _NODES), (len(widths), _SAMPLES, _SAMPLES)
        x1 = np.broadcast_to((middles.real[:, None] + steps)[:, :, None], shape)
        x2 = np.broadcast_to((middles.imag[:, None] + steps)[:, None, :], shape)
        with np.errstate(all="ignore"):
            values, sizes = self._formula.rest(x1, x2)
            terms = _TO_SERIES.T @ ((values - values[:, :1, :1]).reshape(-1, _SAMPLES) @ _TO_SERIES).reshape(
                shape
            )
        terms[:, 0, 0] += values[:, 0, 0]
        # The points themselves are rounded too.
        slopes = (np.abs(terms[:, 0, 1]) + np.abs(terms[:, 1, 0])) / widths
        for centre, mass in self._formula.masses:
            slopes += abs(mass) / np.maximum(np.abs(middles - centre), widths) * (centre != 0)
        return terms, 1e-14 * sizes + 3e-15 * slopes * np.abs(middles)

    def _refusal(self, middles: Complexes, terms: Reals) -> Exception:
        finite = np.isfinite(terms).all(axis=(1, 2))
        z = min(middles if finite.all() else middles[~finite], key=lambda z: abs(abs(z) - 1))
        where = f"near ({z.real:.3g}, {z.imag:.3g})"
        if not finite.all():
            return self._formula.fault(f"is not a finite real number {where}")
        return self._formula.fault(
            f"is not analytic {where}: it has a kink, a jump or a branch cut along a line, or it loses its "
            "digits there. Look at any abs, where, maximum or arctan2 in it. A round or elliptical lens "
            "may have a rim if it is given as a `Lens`"
        )

    def _leaves(self, tree: _Tree, accuracy: Accuracy) -> list[Array]:
        """By leaf: its number, terms, lift, whether it is rough, and its series."""
        waiting, found = tree.split(0, 0.1), []
        while waiting:
            middles, halves = np.array(tree.middles)[waiting], np.array(tree.halves)[waiting]
            terms, noise = self._series(middles, widths := halves * _MARGIN)
            with np.errstate(invalid="ignore"):
                tails = np.abs(terms).reshape(len(terms), -1) @ _TAILS
            # Along a line, the errors of many patches add.
            _, level, number = np.unique(halves, return_inverse=True, return_counts=True)
            final = (halves < _SMALLEST * np.maximum(np.abs(middles), 1)) & np.isfinite(tails[:, 0])
            areas = halves**2 * np.maximum(number[level] / 16, 1)
            far = np.abs(middles) - 1.5 * halves > accuracy.inner
            choice = series.choose(
                tails, np.nan_to_num(noise, posinf=0), _LIFTS, widths, areas, final, far, accuracy
            )
            done = choice.lift > 0
            found.append([each[done] for each in (np.array(waiting), *choice, terms)])
            if (
                (~done).sum() > _MOST_ON_LEVEL
                or len(tree.links) > _MOST_PATCHES
                or halves.min() < _SMALLEST / 1e3
            ):
                raise (
                    self._refusal(middles[~done], terms[~done])
                    if not done.all()
                    else self._refusal(middles, terms)
                )
            failed = np.array(waiting)[~done].tolist()
            waiting = [
                leaf
                for square in failed
                for leaf in tree.split(square, max(tree.halves[square] / 12, _SMALLEST))
            ]
        return [np.concatenate(column) for column in zip(*found, strict=True)]

    def fit(self, accuracy: Accuracy) -> Fit:
        furthest = max([accuracy.radius, *map(abs, self._formula.centres)])
        half = 2.0 ** max(16, math.ceil(math.log2(256 * furthest)))
        tree = _Tree(half, [*self._formula.centres] or [0j])
        leaves, counts, lifts, rough, terms = self._leaves(tree, accuracy)
        middles, halves, links = (
            np.array(tree.middles)[leaves],
            np.array(tree.halves)[leaves],
            np.array(tree.links),
        )
        starts = TREE + len(links) + np.cumsum(np.append(0, SERIES + counts * (counts + 1) // 2))
        numbers, rooms = np.empty(starts[-1]), lifts * halves * (_MARGIN / series.CLOSENESS)
        numbers[: TREE + len(links)] = np.append([0, 0, half], TREE + links)
        numbers[TREE + leaves] = -starts[:-1]
        _write(middles, halves, counts, rooms, terms, starts, numbers)
        bend = np.abs(terms[:, [2, 1, 0], [0, 1, 2]]) @ [4, 1, 4] / (halves * _MARGIN) ** 2
        marked = (bend * accuracy.rivalry > 0.6) | (20 * halves < np.abs(middles))
        unlisted = [
            tree.middles[leaf] for leaf in leaves[rough & accuracy.strict] if not tree.holds_centre(leaf, 8)
        ]
        return Fit(
            numbers,
            rough=np.maximum(rooms, _CLEAR * halves)[rough].max(initial=0),
            reach=(np.abs(middles) + halves)[marked].max(initial=0),
            unlisted=unlisted[0] if unlisted else None,
            crowding=np.unique(halves, return_counts=True)[1].max() / 60,
            scope=1.0,
        )
