"""A formula as a curve, over the range of x in which it keeps its digits."""

import numpy as np
from numpy.polynomial import chebyshev

from wavelens_builder.curves.curve import BASE, BASE_POINTS, TERMS, Curve, joined, points, span, to_series
from wavelens_builder.curves.formula import ORDERS, Formula
from wavelens_builder.curves.refining import Witnesses, allowance, refine, tail
from wavelens_grids.interface.arrays import Array, Reals

_LOW, _HIGH = BASE[:-1], BASE[1:]
_CENTRE, _HALF = span(_LOW, _HIGH)
# Noise above this share of the deflection would pass for critical curves.
_NOISY = 1e-6
# Between these radii a rough formula is refined, and never replaced.
_INNER, _OUTER = (int(BASE.searchsorted(x)) for x in (2.0**-7, 2.0**7))
# A thin ring leaves a step in α, but in κ or ρ it can lie between the nodes. These are 0.2% apart.
_SCANNED = slice(*BASE.searchsorted([2.0**-10, 2.0**7]))
_SCAN = np.linspace(-0.71, 0.71, 96)
_SCAN_POINTS, _SCAN_BASIS = points(_LOW, _HIGH, _SCAN), chebyshev.chebvander(_SCAN, TERMS - 1).T.copy()


def _noisy_end(formula: Formula, order: Array, rough: Array, harmless: Array, misfit: Reals) -> int | None:
    """The first piece, in this order, of a run that has lost its digits. A kink spoils only one or two."""
    if not (flags := rough[order]).any():
        return None
    runs = order[flags & (np.convolve(np.append(flags, [True] * 7), np.ones(8), "valid") >= 5)]
    if len(runs) and not harmless[runs[0]]:
        noise = np.median(formula.with_noise(BASE_POINTS[runs], _HALF[runs])[1], axis=1)
        runs = runs[harmless[runs] | (misfit[runs] < 10 * noise)]
    return int(runs[0]) if len(runs) else None


def _trusted(formula: Formula, series: Reals, misfit: Reals, good: Array) -> slice:
    if formula.kind == "potential":
        rough = ~(30 * misfit < _NOISY * (np.abs(series[:, 1]) + _CENTRE * _HALF))
    else:
        rough = ~(misfit < _NOISY * (np.abs(series[:, 0]) + _CENTRE ** (2 - ORDERS[formula.kind])))
    if not rough.any():
        return slice(0, len(good))
    if not len(finite := np.flatnonzero(np.isfinite(misfit))):
        raise formula.fault("is nowhere a finite real number")
    harmless = good | ~np.isfinite(misfit)
    inner = _noisy_end(formula, np.arange(_INNER)[::-1], rough, harmless, misfit)
    outer = _noisy_end(formula, np.arange(_OUTER, len(good)), rough, harmless, misfit)
    start, stop = 0 if inner is None else inner + 1, min(outer or len(good), finite[-1] + 1)
    if stop - start < 16:
        raise formula.fault(f"is not a finite real number beyond x = {_HIGH[stop - 1]:.3g}")
    return slice(start, stop)


def fit(formula: Formula) -> Curve:
    """Call it with NumPy's floating-point warnings off."""
    series = to_series(formula(BASE_POINTS))
    misfit, lever = tail(series), formula.lever(_CENTRE, _HALF)
    allowed = allowance(formula, _CENTRE, np.abs(series[:, 0])) / lever
    good = (misfit <= allowed) & np.isfinite(misfit)
    kept, witnesses = _trusted(formula, series, misfit, good), None
    if thin := ORDERS[formula.kind] > 1:
        off = np.abs(formula(_SCAN_POINTS[_SCANNED]) - series[_SCANNED] @ _SCAN_BASIS).max(axis=1)
        good[_SCANNED] &= off <= 30 * allowed[_SCANNED]
    curve = Curve(_LOW, _HIGH, series, misfit * lever, np.zeros(len(good)), np.zeros(len(good), bool))
    curve, good = curve.take(kept), good[kept]
    if good.all():
        return curve
    low, high = curve.low[~good], curve.high[~good]
    if thin:
        x = points(low, high, _SCAN)
        witnesses = Witnesses(*(part.ravel() for part in (x, *formula.with_noise(x, span(low, high)[1]))))
    curve = joined([curve.take(good), refine(formula, low, high, witnesses)])
    return curve.take(curve.low.argsort())
