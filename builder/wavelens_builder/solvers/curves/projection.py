"""The deflection of a spherical density: α = (4/x)·[∫₀ˣ ρr² dr + ∫ₓ^∞ ρr(r − √(r² − x²)) dr]."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy.special import binom

from wavelens_builder.solvers.curves.curve import FLOOR, MARGIN, TERMS, TOP, Curve, points, value
from wavelens_builder.solvers.curves.formula import Formula
from wavelens_grids.interface.arrays import Array, Reals
from wavelens_grids.kernel.jit import entry

_GAUSS, _WEIGHTS = legendre.leggauss(TERMS)
# Those points as a series has them, which also covers a margin beyond its piece.
_INSIDE = _GAUSS / (1 + 2 * MARGIN)
# Beyond r = 2x, r(r − √(r² − x²)) is this series in (x/r)², times x².
_FAR = np.abs(binom(0.5, np.arange(1, 23)))


def end_slopes(curve: Curve) -> tuple[float, float]:
    """d ln|f| / d ln x at the two ends; ±∞ where f has died away."""
    a, b, c, d = curve.at(np.array([FLOOR, 2 * FLOOR, TOP / 2, TOP])).tolist()
    return math.log2(b / a) if a * b > 0 else math.inf, math.log2(d / c) if c * d > 0 else -math.inf


def mass_inside_floor(formula: Formula, curve: Curve, dimensions: int) -> float:
    """∫ f·x^(dimensions − 1) dx up to FLOOR."""
    if (power := dimensions + end_slopes(curve)[0]) < 1e-3:
        raise formula.fault(
            f"rises like 1/x^{dimensions} or faster at the centre, so its mass is infinite: "
            "give it a core, or give the deflection"
        )
    return float(curve.at(np.array([FLOOR]))[0]) * FLOOR**dimensions / power


@entry
def _project(
    low: Reals, high: Reals, series: Reals, within: Reals, beyond: Reals, top: float, x: Reals, index: Array
) -> Reals:
    alpha = np.full(len(x), np.nan)
    for j in range(len(x)):
        if not low[0] <= x[j] < top / 2:
            continue
        i, square = index[j], x[j] * x[j]
        total, half = within[i], (x[j] - low[i]) / 2
        for k in range(TERMS):
            r = low[i] + half * (1 + _GAUSS[k])
            total += half * _WEIGHTS[k] * r * r * value(low, high, series, i, r)
        # Along the line of sight, z = √(r² − x²), nothing is singular.
        start = 0.0
        while low[i] < 2 * x[j]:
            end = math.sqrt((high[i] - x[j]) * (high[i] + x[j]))
            half = (
                (end - start) / 2
                if start == 0
                else (high[i] - low[i]) * (high[i] + low[i]) / (2 * (end + start))
            )
            for k in range(TERMS):
                z = start + half * (1 + _GAUSS[k])
                r = math.sqrt(square + z * z)
                total += half * _WEIGHTS[k] * z * square / (r + z) * value(low, high, series, i, r)
            i, start = i + 1, end
        far = 0.0
        for k in range(len(_FAR) - 1, -1, -1):
            far = far * (square / low[i] ** 2) + _FAR[k] * beyond[i, k]
        alpha[j] = 4 * (total + far * square) / x[j]
    return alpha


@entry
def _from_outside(low: Reals, moments: Reals) -> None:
    """Turn each piece's ∫ ρ·(low/r)^2k dr into the integral to infinity."""
    for i in range(len(low) - 2, -1, -1):
        factor = 1.0
        for k in range(len(_FAR)):
            moments[i, k] += factor * moments[i + 1, k]
            factor *= (low[i] / low[i + 1]) ** 2


def on_pieces(density: Callable[[Reals], Reals], edges: Reals) -> Curve:
    """A density that is smooth between these radii, which are at most a quarter of an octave apart."""
    low, high, zeros = edges[:-1], edges[1:], np.zeros(len(edges) - 1)
    series = np.linalg.solve(chebyshev.chebvander(_INSIDE, TERMS - 1), density(points(low, high, _INSIDE)).T)
    return Curve(low, high, series.T.copy(), zeros, zeros, zeros > 0)


def projection(curve: Curve, core: float, slope: float, top: float) -> Callable[[Reals], Reals]:
    """α(x) from the curve of a density, which reaches past `top`. It is NaN from half of `top`.

    `core` is ∫ ρr² dr inside the curve, and `slope` is d ln ρ / d ln r beyond it.
    """
    r = points(curve.low, curve.high, _INSIDE)
    weighted = curve.at(r) * _WEIGHTS * (curve.high - curve.low)[:, None] / 2
    within = np.cumsum([core, *(weighted * r * r).sum(axis=1)])
    ratios, beyond = (curve.low[:, None] / r) ** 2, np.empty((len(r), len(_FAR)))
    for column in beyond.T:
        column[:], weighted = weighted.sum(axis=1), weighted * ratios
    beyond[-1] = curve.at(curve.low[-1:]) * curve.low[-1] / (2 * np.arange(len(_FAR)) - slope - 1)
    _from_outside(curve.low, beyond)
    return lambda x: _project(curve.low, curve.high, curve.series, within, beyond, top, x, curve.holding(x))


def projected(formula: Formula, curve: Curve) -> Formula:
    """The deflection, from the curve of a density's formula."""
    if (slope := end_slopes(curve)[1]) > -1.001:
        raise formula.fault(
            "falls like 1/r or more slowly, so its integral along the line of sight is infinite"
        )
    deflection = projection(curve, mass_inside_floor(formula, curve, 3), slope, TOP)
    return Formula("deflection", deflection, formula.owner, "density")
