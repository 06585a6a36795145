"""The deflection as a curve, from any of the four kinds of formula; and sums of such curves."""

import dataclasses
import functools
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import chebyshev

from wavelens_builder.solvers.curves.approximation import fit
from wavelens_builder.solvers.curves.curve import BASE, MARGIN, NODES, TERMS, Curve, points, span, to_series
from wavelens_builder.solvers.curves.extrapolation import extended
from wavelens_builder.solvers.curves.formula import Formula
from wavelens_builder.solvers.curves.projection import mass_inside_floor, projected
from wavelens_grids.interface.arrays import Reals

_EDGE = 1 / (1 + 2 * MARGIN)
_DERIVATIVE = np.pad(chebyshev.chebder(np.eye(TERMS)).T, ((0, 0), (0, 1)))
# The integrals of a series, and of t times it, from the lower edge to each node and to the upper edge.
_INTEGRAL, _MOMENT = (
    chebyshev.chebval(np.append(NODES, _EDGE), chebyshev.chebint(terms, lbnd=-_EDGE))
    for terms in (
        np.eye(TERMS),
        np.array([chebyshev.chebmulx(np.append(row, 1e-300)) for row in np.eye(TERMS)]).T,
    )
)


def _of_convergence(formula: Formula, curve: Curve) -> Curve:
    """α = (2/x) ∫ κx dx."""
    centre, half = span(curve.low, curve.high)
    gains = half[:, None] * (
        centre[:, None] * (curve.series @ _INTEGRAL) + half[:, None] * (curve.series @ _MOMENT)
    )
    within = np.cumsum(np.append(mass_inside_floor(formula, curve, 2), gains[:-1, -1]))
    return curve._replace(
        series=to_series(2 * (within[:, None] + gains[:, :-1]) / points(curve.low, curve.high))
    )


def _bridged(curve: Curve) -> Curve:
    """With a straight line across each kink or jump, where a series would ring."""
    if len(curve.low) < len(BASE) or not curve.loose.any():
        return curve
    series, flags = curve.series.copy(), np.diff(curve.loose.astype(int), prepend=0, append=0)
    centre, half = span(curve.low, curve.high)
    for start, stop in zip(np.flatnonzero(flags > 0), np.flatnonzero(flags < 0), strict=True):
        ends = np.array([curve.low[start], curve.high[stop - 1]])
        left, right = curve.at(ends, np.array([max(start - 1, 0), min(stop, len(series) - 1)]))
        slope, run = (right - left) / (ends[1] - ends[0]), slice(start, stop)
        series[run] = 0
        series[run, 0], series[run, 1] = left + slope * (centre[run] - ends[0]), slope * half[run]
    return curve._replace(series=series, blur=np.where(curve.loose, 0, curve.blur))


def deflection_of(formula: Formula) -> Curve:
    """Call it with NumPy's floating-point warnings off."""
    curve = fit(formula)
    if formula.kind == "potential":
        curve = curve._replace(series=curve.series @ _DERIVATIVE / span(curve.low, curve.high)[1][:, None])
        formula = dataclasses.replace(formula, kind="deflection", written="potential")
    curve = extended(formula, curve)
    if formula.kind == "convergence":
        curve = _of_convergence(formula, curve)
    elif formula.kind == "density":
        density, curve = curve, deflection_of(projected(formula, curve))
        np.add.at(curve.doubt, curve.holding(density.low), density.doubt)
    return _bridged(curve)


def total(curves: Sequence[Curve]) -> Curve:
    """The sum, on the finest of their pieces."""
    first = curves[0]
    if len(curves) == 1:
        return first
    if any(len(curve.low) >= len(BASE) for curve in curves):
        low = functools.reduce(np.union1d, [curve.low for curve in curves])
        high = np.append(low[1:], BASE[-1])
        curves = [_on(curve, low, high) for curve in curves]
    parts = zip(*(curve[2:] for curve in curves), strict=True)
    return Curve(curves[0].low, curves[0].high, *(functools.reduce(np.add, part) for part in parts))


def _on(curve: Curve, low: Reals, high: Reals) -> Curve:
    index = curve.holding(low)
    wide = curve.take(index)
    share = (high - low) / (wide.high - wide.low)
    halved = np.flatnonzero(share < 1)
    wide.series[halved] = to_series(curve.at(points(low[halved], high[halved]), index[halved, None]))
    return wide._replace(low=low, high=high, blur=wide.blur * share**2)
