"""A formula as a curve, over the range of x in which it keeps its digits."""

import math

import numpy as np
from numpy.polynomial import chebyshev

from wavelens_builder.solvers.curves.curve import (
    BASE,
    BASE_CENTRE,
    BASE_HALF,
    BASE_POINTS,
    TERMS,
    Curve,
    joined,
    points,
    span,
    to_series,
)
from wavelens_builder.solvers.curves.formula import ORDERS, Formula, lever
from wavelens_builder.solvers.curves.subdivision import EarlierSamples, allowance, refine
from wavelens_grids.interface.arrays import Array, Reals
from wavelens_grids.kernel.jit import entry

_LOW, _HIGH = BASE[:-1], BASE[1:]
# Noise above this share of the deflection would pass for critical curves.
_NOISY = 1e-6
# Between these radii a rough formula is refined, and never replaced.
_INNER, _OUTER = (int(BASE.searchsorted(x)) for x in (2.0**-7, 2.0**7))
# A thin ring leaves a step in α, but in κ or ρ it can lie between the nodes. These are 0.2% apart.
_SCANNED = slice(*BASE.searchsorted([2.0**-10, 2.0**7]))
_SCAN = np.linspace(-0.71, 0.71, 96)
_SCAN_POINTS, _SCAN_BASIS = (
    points(_LOW, _HIGH, _SCAN)[_SCANNED],
    chebyshev.chebvander(_SCAN, TERMS - 1).T.copy(),
)
_LEVERS = np.array([lever(order, BASE_CENTRE, BASE_HALF) for order in range(4)])


@entry
def _judge(series: Reals, order: int) -> tuple[Reals, Reals, Array, Array]:
    """For each first piece: its misfit and its allowance, in ψ; whether it is good; whether it is in a run.

    That is a run of rough pieces, towards the nearer end of the range. A kink spoils only one or two.
    """
    count = len(series)
    misfit, allowed = np.empty(count), np.empty(count)
    good, rough, run = np.empty(count, np.bool_), np.ones(count + 14, np.bool_), np.zeros(count, np.bool_)
    for i in range(count):
        x, tail = BASE_CENTRE[i], max(abs(series[i, -1]), abs(series[i, -2])) + 0 * series[i, 0]
        misfit[i], allowed[i] = tail * _LEVERS[order, i], allowance(order, x, abs(series[i, 0]))
        good[i] = misfit[i] <= allowed[i]
        scale = abs(series[i, 0]) + x ** (2 - order) if order else (abs(series[i, 1]) + x * BASE_HALF[i]) / 30
        rough[i + 7] = not tail < _NOISY * scale
    for i in range(count):
        if rough[i + 7] and not _INNER <= i < _OUTER:
            start, flags = i if i < _INNER else i + 7, 0
            for j in range(start, start + 8):
                flags += rough[j]
            run[i] = flags >= 5
    return misfit, allowed, good, run


def _noisy_end(formula: Formula, runs: Array, good: Array, misfit: Reals) -> int | None:
    """The first of these pieces whose roughness does no harm to ψ, or is rounding."""
    if len(runs) and not good[runs[0]] and math.isfinite(misfit[runs[0]]):
        noise = np.median(formula.with_noise(BASE_POINTS[runs], BASE_HALF[runs])[1], axis=1)
        runs = runs[good[runs] | ~(misfit[runs] >= 10 * noise * _LEVERS[ORDERS[formula.kind], runs])]
    return int(runs[0]) if len(runs) else None


def _trusted(formula: Formula, runs: Array, good: Array, misfit: Reals) -> slice:
    if not len(finite := np.isfinite(misfit).nonzero()[0]):
        raise formula.fault("is nowhere a finite real number")
    inner = _noisy_end(formula, runs[runs < _INNER][::-1], good, misfit)
    outer = _noisy_end(formula, runs[runs >= _OUTER], good, misfit)
    start, stop = 0 if inner is None else inner + 1, min(outer or len(good), finite[-1] + 1)
    if stop - start < 16:
        raise formula.fault(f"is not a finite real number beyond x = {_HIGH[stop - 1]:.3g}")
    return slice(start, stop)


def fit(formula: Formula) -> Curve:
    """Call it with NumPy's floating-point warnings off."""
    series, order, earlier = to_series(formula(BASE_POINTS)), ORDERS[formula.kind], None
    misfit, allowed, good, run = _judge(series, order)
    curve = Curve(_LOW, _HIGH, series, misfit, np.zeros(len(good)), np.zeros(len(good), bool))
    kept = _trusted(formula, runs, good, misfit) if len(runs := run.nonzero()[0]) else None
    if thin := order > 1:
        off = np.abs(formula(_SCAN_POINTS) - series[_SCANNED] @ _SCAN_BASIS).max(axis=1)
        good[_SCANNED] &= off * _LEVERS[order, _SCANNED] <= 30 * allowed[_SCANNED]
    if kept:
        curve, good = curve.take(kept), good[kept]
    if good.all():
        return curve
    low, high = curve.low[~good], curve.high[~good]
    if thin:
        x = points(low, high, _SCAN)
        earlier = EarlierSamples(*(part.ravel() for part in (x, *formula.with_noise(x, span(low, high)[1]))))
    curve = joined([curve.take(good), refine(formula, low, high, earlier)])
    return curve.take(curve.low.argsort())
