"""I(τ) − 2π as Legendre series on adaptive panels, graded towards every delay."""

import math

import numpy as np
from numpy.polynomial import legendre

from wavelens_builder.solvers.contour.grading import GRADING
from wavelens_builder.solvers.contour.quadrature import Rules
from wavelens_builder.solvers.contour.radial import OFFSET, TOLERANCE, TOTAL, density, workspace
from wavelens_builder.solvers.contour.source_line import SourceLine
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.elementary import TURN
from wavelens_grids.kernel.jit import entry, helper
from wavelens_grids.kernel.simd import WIDTH

TERMS = 16
# Columns of a panel. KIND is 0, or says that its lower (1) or upper (2) end is a delay.
LOW, HIGH, KIND, SERIES = range(4)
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
# Each node's share of the tolerance. Those nearest a delay are the hardest and weigh the least.
_SLACK = 0.3 * np.abs(_NODES) ** np.array([[0], [-0.5], [-0.5]])


@helper
def _fit(
    source_line: SourceLine, rules: Rules, panel: Reals, tol: float, work: Reals, values: Reals
) -> float:
    """Fill in the panel's series, and return the size of its last terms."""
    kind, width = int(panel[KIND]), panel[HIGH] - panel[LOW]
    origin = panel[HIGH] if kind == 2 else panel[LOW]
    for start in range(0, TERMS, WIDTH):
        for i in range(WIDTH):
            work[OFFSET, i], work[TOLERANCE, i] = (
                width * _NODES[kind, start + i],
                tol * _SLACK[kind, start + i],
            )
        density(source_line, rules, origin, work)
        for i in range(WIDTH):
            values[start + i] = work[TOTAL, i] - TURN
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
def refine(source_line: SourceLine, rules: Rules, first: Reals, w_max: float, tolerance: float) -> Reals:
    """The finished panels in order of τ, or none if they do not converge."""
    done, pending = np.empty((_MOST_PANELS, SERIES + TERMS)), np.empty((len(first) + _MOST_PANELS, SERIES))
    work, values = workspace(source_line), np.empty(TERMS)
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
        tail = _fit(source_line, rules, done[count], tol, work, values)
        if not math.isfinite(done[count, SERIES]):
            return done[:0]
        # A panel a few rounding steps wide cannot be split, and weighs nothing.
        if tail <= tol or high - low < 4e-15 * high:
            count, waiting = count + 1, waiting - 1
            continue
        share = 0.5 if kind == 0 else 1 / GRADING if kind == 1 else 1 - 1 / GRADING
        cut = low + share * (high - low)
        pending[waiting - 1, LOW], pending[waiting - 1, KIND] = cut, 2.0 * (kind == 2)
        pending[waiting, LOW], pending[waiting, HIGH], pending[waiting, KIND] = low, cut, 1.0 * (kind == 1)
        waiting += 1
    return done[:count]
