"""Continuing a curve past the range in which its formula can be trusted."""

import math

import numpy as np

from wavelens_builder.solvers.curves.curve import (
    BASE,
    BASE_CENTRE,
    BASE_HALF,
    BASE_POINTS,
    Curve,
    joined,
    to_series,
)
from wavelens_builder.solvers.curves.formula import Formula
from wavelens_grids.interface.arrays import Reals

_OCTAVES, _LOGS = 2.0 ** np.arange(4), np.log(BASE_POINTS)


def _continued(pieces: slice, values: Reals, blur: Reals, doubt: Reals) -> Curve:
    low, high = BASE[:-1][pieces], BASE[1:][pieces]
    return Curve(low, high, to_series(values), blur, doubt, np.zeros(len(low), bool))


def _inwards(formula: Formula, curve: Curve) -> Curve:
    """A + B·(x^p − 1)/p, for κ, ρ or α/x. It is exact for a power law, a logarithm or a smooth core."""
    pieces, power = slice(0, BASE.searchsorted(curve.low[0])), int(formula.kind == "deflection")
    start = curve.low.item(0) * 1.1
    lever, radii = formula.lever(start, start / 8) * start**power, start * _OCTAVES
    first, second, third, fourth = (curve.at(radii) / radii**power).tolist()
    near, far, noise = second - first, third - second, 30 * max(curve.blur[:4].tolist()) / lever
    x = BASE_POINTS[pieces]
    if near * far > 0 and min(abs(near), abs(far)) > noise:
        p = math.log2(far / near)
        p = max(round(p) if abs(p - round(p)) < 2e-3 else p, -2.99 if formula.kind == "density" else -2)
        log = _LOGS[pieces] - math.log(start)
        values = first + near * (np.expm1(p * log) / (2**p - 1) if p else log / math.log(2))
        miss = abs(fourth - third - far * 2**p) / max(1, 8**p)
    else:
        values, miss = np.full(x.shape, first), abs(near)
    doubt = np.zeros(len(x))
    doubt[-1] = 3 * (miss + noise / 30) * lever
    centre, half = BASE_CENTRE[pieces], BASE_HALF[pieces]
    return _continued(pieces, values * x**power, noise * formula.lever(centre, half) * centre**power, doubt)


def _outwards(formula: Formula, curve: Curve) -> Curve:
    """A power law, if the last trusted octave follows one."""
    pieces, end = slice(BASE.searchsorted(curve.high[-1]), None), curve.high[-1:]
    last, before, earlier = curve.at(end / 1.1 ** np.arange(3)).tolist()
    x = BASE_POINTS[pieces]
    if last * before > 0 and abs(last) < 1.1 * abs(before):
        values = last * (x / end) ** (math.log(last / before) / math.log(1.1))
        miss = 100 * abs(before * before / last - earlier)
    else:
        values, miss = np.zeros(x.shape), abs(last) + abs(before)
    doubt = np.zeros(len(x))
    doubt[0] = min(miss, 10 * abs(before)) * formula.lever(end, end)[0]
    if not doubt[0] < 1e-3 * end[0] ** 2:
        raise formula.fault(
            f"is not a finite real number, or has lost its digits, a little beyond x = {end[0]:.3g}. "
            "If the lens ends there, give the value outside with np.where"
        )
    return _continued(pieces, values, np.zeros(len(x)), doubt)


def extended(formula: Formula, curve: Curve) -> Curve:
    """Over the whole range. The doubt of each continuation stands at its first piece."""
    inner = [_inwards(formula, curve)] if curve.low[0] > BASE[0] else []
    outer = [_outwards(formula, curve)] if curve.high[-1] < BASE[-1] else []
    return joined([*inner, curve, *outer]) if inner or outer else curve
