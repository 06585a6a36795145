"""One lens at fixed parameters: ψ and α from the curve of its deflection.

ψ is the curve's integral, so its differences keep their accuracy however close the two points are.
"""

import functools

import numpy as np
from numpy.polynomial import chebyshev, polynomial
from numpy.typing import ArrayLike

from wavelens_builder.solvers.curves.curve import BASE, FLOOR, MARGIN, TERMS, TOP, Curve, span
from wavelens_builder.solvers.curves.formula import Formula
from wavelens_builder.solvers.curves.projection import end_slopes
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.errors import SpecError
from wavelens_grids.kernel.jit import entry

_EXPONENTS = np.arange(1, TERMS + 1)
_TO_POWERS = np.array([np.pad(chebyshev.cheb2poly([0] * n + [1]), (0, TERMS - 1 - n)) for n in range(TERMS)])
_TO_POWERS /= _EXPONENTS
_ENDS = (np.array([-1, 1]) / (1 + 2 * MARGIN)) ** _EXPONENTS[:, None]
# Where a steep centre delays light by more than this, no w can see it, and α is held constant.
_DEEPEST = 1e14
# A potential deeper than this at the centre is measured from x = 1, to keep its digits there.
_DEEP = 8.0
_BASE_SPAN = span(BASE[:-1], BASE[1:])
_DOUBLING = BASE[::4].copy()


def _capped(curve: Curve) -> tuple[Curve, int]:
    """And the number of pieces changed."""
    if abs(curve.series[0, 0]) * FLOOR < _DEEPEST:
        return curve, 0
    count, series = int((np.abs(curve.series[:, 0]) * curve.low < _DEEPEST).argmax()), curve.series.copy()
    series[:count] = 0
    series[:count, 0] = curve.at(curve.low[count : count + 1])
    return curve._replace(series=series), count


@entry
def _integrate(low: Reals, high: Reals, series: Reals) -> Reals:
    count = len(low)
    powers, gains = np.empty((count, TERMS + 1)), np.empty(count)
    for i in range(count):
        half, before, after = (0.5 + MARGIN) * (high[i] - low[i]), 0.0, 0.0
        for k in range(TERMS):
            total = 0.0
            for n in range(k, TERMS, 2):
                total += series[i, n] * _TO_POWERS[n, k]
            powers[i, k + 1] = total * half
            before, after = before + total * half * _ENDS[k, 0], after + total * half * _ENDS[k, 1]
        powers[i, 0], gains[i] = -before, after - before
    one = np.searchsorted(low, 1.0)
    zero = one if abs(gains[:one].sum()) > _DEEP else 0
    # Kahan's sum, outwards and then inwards.
    for direction in (1, -1):
        total, lost = 0.0, 0.0
        for i in range(zero + direction, count if direction > 0 else -1, direction):
            gain = (gains[i - 1] if direction > 0 else -gains[i]) - lost
            total, lost = total + gain, ((total + gain) - total) - gain
            powers[i, 0] += total
    return powers


class Shape:
    """`powers[i, k]` multiplies t^k in ψ, where t = (x − centre)/half on piece i."""

    def __init__(self, curve: Curve) -> None:
        self.curve, self.capped = curve, _ = _capped(curve)
        self.centre, self.half = span(curve.low, curve.high) if len(curve.low) >= len(BASE) else _BASE_SPAN
        self.powers = _integrate(curve.low, curve.high, curve.series)

    @functools.cached_property
    def _slopes(self) -> Reals:
        return np.nan_to_num(end_slopes(self.curve), posinf=0, neginf=0).clip([-9, -9], [9, 1])

    @functools.cached_property
    def mean_convergence(self) -> tuple[Reals, Reals]:
        """Radii that double, and the mean convergence inside each."""
        return _DOUBLING, self.curve.at(_DOUBLING) / _DOUBLING

    def deflection(self, x: ArrayLike) -> Reals:
        """Past the ends of the curve it is a power law."""
        x = np.asarray(x, float)
        inside = x.clip(FLOOR, TOP)
        return self.curve.at(inside) * (x / inside) ** self._slopes[(x > 1).astype(int)]

    def potential(self, x: ArrayLike) -> Reals:
        x = np.asarray(x, float)
        inside = x.clip(FLOOR, TOP)
        i = self.curve.holding(inside)
        t = (inside - self.centre[i]) / self.half[i]
        psi = polynomial.polyval(t, np.moveaxis(self.powers[i], -1, 0), tensor=False)
        if (inside == x).all():
            return psi
        power = self._slopes[(x > 1).astype(int)] + 1 + 1e-13
        with np.errstate(divide="ignore"):
            return psi + inside * self.curve.at(inside) * np.expm1(power * np.log(x / inside)) / power


def check_potential(shape: Shape, potential: Formula, other: str) -> None:
    """The differences of a potential must be those of the shape, which is from the `other` formula."""
    start, stop = shape.centre.searchsorted([1e-5, 1e5])
    pieces = slice(max(start, shape.capped), stop)
    x, ours = shape.centre[pieces], shape.powers[pieces, 0]
    theirs = potential(x)
    steps = ours[1:] - ours[:-1]
    off = np.abs(theirs[1:] - theirs[:-1] - steps)
    allowed = 3e-7 * np.abs(steps) + 1e-10 + 1e-13 * (x * x + np.abs(theirs))[1:]
    if (off <= allowed).all():
        return
    if np.isfinite(theirs).mean() < 0.3:
        raise potential.fault(f"is not a finite real number at x = {x[~np.isfinite(theirs)][0]:.3g}")
    noise = (
        potential.with_noise(x[:, None] * [1, 1.001, 1.002], x / 8)[1].max(axis=1) + shape.curve.doubt[pieces]
    )
    if len(wrong := np.flatnonzero(off > allowed + 30 * (noise[1:] + noise[:-1]))):
        i = wrong[(off[wrong] / (1 + x[wrong] ** 3)).argmax()]
        found, wanted = steps[i] / (x[i + 1] - x[i]), (theirs[i + 1] - theirs[i]) / (x[i + 1] - x[i])
        if other == "deflection" and potential.written in ("", "potential"):
            claim = f"the deflection of {potential.owner()} is not the derivative of its potential"
        else:
            claim = (
                f"the {other} of {potential.owner()} disagrees with its {potential.written or 'potential'}"
            )
        raise SpecError(
            f"{claim}: at x = {x[i]:.3g} the mean deflection is {found:.8g} by the one, "
            f"and {wanted:.8g} by the other. Correct one of the two formulas, or give only one"
        )
