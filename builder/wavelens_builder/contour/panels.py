"""I(τ) − 2π as Legendre series on adaptive panels, graded towards every delay."""

import itertools
import math

import numpy as np
from numpy.polynomial import legendre

from wavelens_builder.contour.anchor import NEAR, RADIUS, SLOPE_MINUS, SLOPE_PLUS, SOURCE
from wavelens_builder.contour.pieces import derivative_at
from wavelens_builder.contour.radial import density, workspace
from wavelens_builder.contour.rules import Rules
from wavelens_builder.contour.transect import FAR_IMAGE, FOLD, NEAR_IMAGE, RIM, Transect, centre_term
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.elementary import TURN
from wavelens_grids.kernel.jit import entry, helper

TERMS = 16
# Columns of a panel. KIND is 0, or says that its lower (1) or upper (2) end is a delay.
LOW, HIGH, KIND, SERIES = range(4)
# 16 terms resolve a logarithm to 1e-8 over a panel whose ends are this factor apart.
_GRADING = 4.0
# Near a complex singularity the terms pass slowly through zero, so the last two alone can mislead.
_TAIL_WEIGHTS = np.array([0.06, 0.13, 0.25, 0.5, 1.0, 1.0])
_MOST_PANELS = 2000


def _rules() -> tuple[Reals, Reals, Reals]:
    """For each kind: nodes as shares of the width, and the maps from values to terms and to tails.

    Next to a delay the nodes are u⁴, which tames the singularity. The terms there are moments, not a
    fit: they give the right transform only while w·width is small.
    """
    x, weight = legendre.leggauss(TERMS)
    u, norm = (x + 1) / 2, np.arange(TERMS)[:, None] + 0.5
    fit = norm * legendre.legvander(x, TERMS - 1).T * weight
    lower, upper = (
        norm * legendre.legvander(s * (2 * u**4 - 1), TERMS - 1).T * weight * 4 * u**3 for s in (1, -1)
    )
    tail = fit[-len(_TAIL_WEIGHTS) :] * _TAIL_WEIGHTS[:, None]
    end_tail = tail * 4 * u**3
    return np.array([u, u**4, -(u**4)]), np.array([fit, lower, upper]), np.array([tail, end_tail, end_tail])


_NODES, _TO_TERMS, _TO_TAIL = _rules()


def _graded(delay: float, far: float, finest: float) -> list[float]:
    """Edges from `far` to the delay, the last panel no wider than `finest`."""
    edges, width = [far], far - delay
    while abs(width) > max(finest, 1e-13 * delay):
        width /= _GRADING
        edges.append(delay + width)
    return [*edges, delay]


def _smooth_scales(transect: Transect, tolerance: float) -> dict[float, float]:
    """For each delay, the width under which I is a polynomial on either side of it: 0 for a saddle."""
    y, scales = transect.anchors[0, SOURCE], {}
    for kind, anchor, plus, minus in zip(
        transect.kinds, transect.anchors, transect.plus.tolist(), transect.minus.tolist(), strict=True
    ):
        if kind in (FAR_IMAGE, NEAR_IMAGE):
            is_saddle = (derivative_at(transect.rows, anchor[RADIUS], 2) < 1) == (kind == FAR_IMAGE)
            delay = plus if kind == FAR_IMAGE else minus
            scales[delay] = 0.0 if is_saddle or delay in scales else math.inf
        elif kind == RIM:
            for delay, slope in ((plus, anchor[SLOPE_PLUS]), (minus, anchor[SLOPE_MINUS])):
                scales[delay] = 0.0 if delay in scales else 10 * anchor[NEAR] * abs(slope)
    # A centre as steep as a point mass's leaves no trace.
    if abs(transect.anchors[0, SLOPE_PLUS]) < 1e6:
        centre = float(transect.plus[0])
        scales[centre] = (
            0.0 if centre in scales else centre_term(transect.rows, y, tolerance / 30, math.inf)[1]
        )
    return {
        delay: min([scale, *(abs(delay - other) / 2 for other in scales if other != delay)])
        for delay, scale in scales.items()
    }


def first_panels(transect: Transect, w_min: float, w_max: float, tolerance: float) -> Reals:
    """Rows of (LOW, HIGH, KIND) from τ = 0 to well past the last delay and 1/w_min."""
    finest, scales = 4 / w_max, _smooth_scales(transect, tolerance)
    delays = sorted(scales)
    singular = {delay for delay in delays[1:] if scales[delay] < finest}
    edges = _graded(delays[-1], max(400 / w_min, 10 * delays[-1]), max(finest, scales[delays[-1]]))
    for early, late in itertools.pairwise(delays):
        for delay in (early, late):
            edges += _graded(delay, (early + late) / 2, max(finest, scales[delay]))
    # Outside a caustic, I peaks at the fold's delay.
    folds = transect.kinds == FOLD
    near = folds & (transect.anchors[:, SLOPE_PLUS] > transect.anchors[:, SOURCE])
    edges = sorted({*edges, *transect.plus[folds].tolist(), *transect.minus[near].tolist()})
    rows = [(a, b, 1 if a in singular else 2 if b in singular else 0) for a, b in itertools.pairwise(edges)]
    return np.array(rows, float)


@helper
def _fit(transect: Transect, rules: Rules, panel: Reals, tol: float, work: Reals, values: Reals) -> float:
    """Fill in the panel's series, and return the size of its last terms."""
    kind, width = int(panel[KIND]), panel[HIGH] - panel[LOW]
    origin = panel[HIGH] if kind == 2 else panel[LOW]
    for i in range(TERMS):
        # The nodes nearest a delay are the hardest and weigh the least.
        slack = 1.0 if kind == 0 else abs(_NODES[kind, i]) ** -0.5
        values[i] = density(transect, rules, origin, width * _NODES[kind, i], 0.3 * tol * slack, work) - TURN
    tail = 0.0
    for n in range(TERMS + len(_TAIL_WEIGHTS)):
        weights = _TO_TERMS[kind, n] if n < TERMS else _TO_TAIL[kind, n - TERMS]
        term = 0.0
        for i in range(TERMS):
            term += weights[i] * values[i]
        if n < TERMS:
            panel[SERIES + n] = term
        else:
            tail = max(tail, 1.5 * abs(term))
    return tail


@entry
def refine(transect: Transect, rules: Rules, first: Reals, w_max: float, tolerance: float) -> Reals:
    """The finished panels in order of τ, or none if they do not converge."""
    done, pending = np.empty((_MOST_PANELS, SERIES + TERMS)), np.empty((len(first) + _MOST_PANELS, SERIES))
    work, values = workspace(transect), np.empty(TERMS)
    count, waiting = 0, len(first)
    for i in range(waiting):
        for column in range(SERIES):
            pending[i, column] = first[waiting - 1 - i, column]
    while waiting:
        if count + waiting >= _MOST_PANELS:
            return done[:0]
        low, high, kind = pending[waiting - 1, LOW], pending[waiting - 1, HIGH], pending[waiting - 1, KIND]
        done[count, LOW], done[count, HIGH], done[count, KIND] = low, high, kind
        tol = TURN * tolerance / min(1.0, w_max * (high - low))
        tail = _fit(transect, rules, done[count], tol, work, values)
        if not math.isfinite(done[count, SERIES]):
            return done[:0]
        # A panel a few rounding steps wide cannot be split, and weighs nothing.
        if tail <= tol or high - low < 4e-15 * high:
            count, waiting = count + 1, waiting - 1
            continue
        share = 0.5 if kind == 0 else 1 / _GRADING if kind == 1 else 1 - 1 / _GRADING
        cut = low + share * (high - low)
        pending[waiting - 1, LOW], pending[waiting - 1, KIND] = cut, 2.0 * (kind == 2)
        pending[waiting, LOW], pending[waiting, HIGH], pending[waiting, KIND] = low, cut, 1.0 * (kind == 1)
        waiting += 1
    return done[:count]
