"""I(τ) − 2π as Legendre series on adaptive panels, graded towards every delay."""

import itertools
import math

import numpy as np
from numpy.polynomial import legendre

from wavelens_builder.contour.axis import END, FAR_IMAGE, FOLD, NEAR_IMAGE, Axis
from wavelens_builder.contour.radial import density, workspace
from wavelens_builder.contour.rules import Rules
from wavelens_grids.arrays import Reals
from wavelens_grids.kernel.elementary import TURN
from wavelens_grids.kernel.jit import entry, helper

TERMS = 16
# Columns of a panel. KIND is 0, or says that its lower (1) or upper (2) end is a delay.
LOW, HIGH, KIND, SERIES = range(4)
# 16 terms resolve a logarithm to 1e-8 over a panel whose ends are this factor apart.
_GRADING = 5.0
_MOST_PANELS = 2000


def _rules() -> tuple[Reals, Reals, Reals]:
    """For each kind: nodes as shares of the width, and the maps from values to terms and to tails.

    Next to a delay the nodes are u⁴, which tames the singularity. The terms there are moments, not a
    fit: they give the right transform only while w·width is small.
    """
    x, weight = legendre.leggauss(TERMS)
    u, norm = (x + 1) / 2, np.arange(TERMS)[:, None] + 0.5
    fit = norm * legendre.legvander(x, TERMS - 1).T * weight
    lower, upper = (norm * legendre.legvander(s * (2 * u**4 - 1), TERMS - 1).T * weight * 4 * u**3 for s in (1, -1))
    end_tail = fit[-2:] * 4 * u**3
    return np.array([u, u**4, -(u**4)]), np.array([fit, lower, upper]), np.array([fit[-2:], end_tail, end_tail])


_NODES, _TO_TERMS, _TO_TAIL = _rules()


def _graded(delay: float, far: float, finest: float) -> list[float]:
    """Edges from `far` to the delay, the last panel no wider than `finest`."""
    edges, width = [far], far - delay
    while abs(width) > max(finest, 1e-13 * delay):
        width /= _GRADING
        edges.append(delay + width)
    return [*edges, delay]


def first_panels(axis: Axis, w_min: float, w_max: float) -> Reals:
    """Rows of (LOW, HIGH, KIND) from τ = 0 to well past the last delay and 1/w_min."""
    kinds = axis.kinds[:-1]
    singular = [*axis.plus[:-1][(kinds == END) | (kinds == FAR_IMAGE)], *axis.minus[axis.kinds == NEAR_IMAGE]]
    delays = sorted({float(tau) for tau in singular if tau > 0})
    finest = 2 / w_max
    # I is analytic just after the first image, so that side needs no grading.
    edges = _graded(delays[0], 0.0, min(finest, delays[0] / 2))
    for early, late in itertools.pairwise(delays):
        middle = (early + late) / 2
        edges += _graded(early, middle, finest) + _graded(late, middle, finest)
    edges += _graded(delays[-1], max(400 / w_min, 10 * delays[-1]), finest)
    # Outside a caustic, I peaks at the fold's delay.
    edges = sorted({*edges, *axis.plus[axis.kinds == FOLD]})
    # A panel one rounding step wide may have a delay at both ends; its weight is nil.
    rows = [(a, b, 1 if a in delays else 2 if b in delays else 0) for a, b in itertools.pairwise(edges)]
    return np.array(rows, float)


@helper
def _fit(axis: Axis, rules: Rules, panel: Reals, tol: float, work: Reals, values: Reals) -> float:
    """Fill in the panel's series, and return the size of its last terms."""
    kind, width = int(panel[KIND]), panel[HIGH] - panel[LOW]
    origin = panel[HIGH] if kind == 2 else panel[LOW]
    for i in range(TERMS):
        # The nodes nearest a delay are the hardest and weigh the least.
        slack = 1.0 if kind == 0 else abs(_NODES[kind, i]) ** -0.5
        values[i] = density(axis, rules, origin, width * _NODES[kind, i], 0.3 * tol * slack, work) - TURN
    tail = 0.0
    for n in range(TERMS + 2):
        weights = _TO_TERMS[kind, n] if n < TERMS else _TO_TAIL[kind, n - TERMS]
        term = 0.0
        for i in range(TERMS):
            term += weights[i] * values[i]
        if n < TERMS:
            panel[SERIES + n] = term
        else:
            tail += abs(term)
    return tail


@entry
def refine(axis: Axis, rules: Rules, first: Reals, w_max: float, tolerance: float) -> Reals:
    """The finished panels in order of τ, or none if they do not converge."""
    done, pending = np.empty((_MOST_PANELS, SERIES + TERMS)), np.empty((len(first) + _MOST_PANELS, SERIES))
    work, values = workspace(axis), np.empty(TERMS)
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
        tail = _fit(axis, rules, done[count], tol, work, values)
        if not math.isfinite(tail):
            return done[:0]
        if tail <= tol:
            count, waiting = count + 1, waiting - 1
            continue
        share = 0.5 if kind == 0 else 1 / _GRADING if kind == 1 else 1 - 1 / _GRADING
        cut = low + share * (high - low)
        if not low < cut < high:
            return done[:0]
        pending[waiting - 1, LOW], pending[waiting - 1, KIND] = cut, 2.0 * (kind == 2)
        pending[waiting, LOW], pending[waiting, HIGH], pending[waiting, KIND] = low, cut, 1.0 * (kind == 1)
        waiting += 1
    return done[:count]
