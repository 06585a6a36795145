"""The pieces that one series does not fit: halve them round a true feature, and average over noise."""

from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from wavelens_builder.solvers.curves.curve import TERMS, Curve, joined, points, span, to_series
from wavelens_builder.solvers.curves.formula import ORDERS, Formula
from wavelens_grids.interface.arrays import Array, Reals
from wavelens_grids.kernel.jit import entry

# Of a piece's last two terms, as an error in ψ. A smooth formula's true error is a hundred times less.
_TOLERANCE = 3e-11
ROUNDING = 8e-16
_MOST_PIECES = 6000
_DENSE = chebyshev.chebpts1(4 * TERMS)
_DENSE_BASIS = chebyshev.chebvander(_DENSE, TERMS - 1)
# Beyond this error in ψ, what is left in the narrowest piece is no kink.
_SINGULAR = 1e-6


class EarlierSamples(NamedTuple):
    """Samples that every later fit must agree with, so that halving cannot lose a thin ring."""

    x: Reals
    values: Reals
    noise: Reals


def tail(series: Reals) -> Reals:
    return np.maximum(np.abs(series[:, -1]), np.abs(series[:, -2]))


@entry
def allowance(order: int, centre: Any, size: Any) -> Any:
    """The error in ψ that a first piece may have, where a formula of that order is of this size."""
    return _TOLERANCE * np.maximum(np.maximum(1e-3 * centre * centre, 1), size * centre**order)


def _chop(series: Reals, noise: Reals) -> None:
    """Terms at the level of the noise would spoil the derivatives."""
    last = TERMS - (np.abs(series) > noise[:, None])[:, ::-1].argmax(axis=1)
    series[np.arange(TERMS) >= last[:, None]] = 0


def _through_noise(formula: Formula, low: Reals, high: Reals, allowed: Reals) -> tuple[Reals, Reals]:
    """Series from four times the samples, each weighted by its noise; and that noise, or NaN for a misfit.

    The samples next to a 0/0 then count for nothing.
    """
    values, noises = formula.with_noise(points(low, high, _DENSE), span(low, high)[1])
    series, typical = np.zeros((len(low), TERMS)), np.median(noises, axis=1)
    for i, (row, noise) in enumerate(zip(np.nan_to_num(values, posinf=0, neginf=0), noises, strict=True)):
        if np.isfinite(noise).mean() < 0.75:
            typical[i] = np.nan
            continue
        noise = np.maximum(noise, max(typical[i], allowed[i] / 10))
        weights = noise.min() / noise
        series[i] = np.linalg.lstsq(_DENSE_BASIS * weights[:, None], row * weights)[0]
        if (np.abs(_DENSE_BASIS @ series[i] - row) > 10 * noise).any():
            typical[i] = np.nan
    return series, typical


def _contradicted(curve: Curve, earlier: EarlierSamples, allowed: Reals) -> Array:
    index = curve.holding(earlier.x)
    inside = (curve.low[index] <= earlier.x) & (earlier.x < curve.high[index])
    off = np.abs(curve.at(earlier.x, index) - earlier.values) > 30 * (earlier.noise + allowed[index])
    return np.bincount(index[inside & off], minlength=len(allowed)) > 0


def _attempt(formula: Formula, low: Reals, high: Reals, depth: int) -> tuple[Curve, Reals, Reals]:
    """A fit of each piece, its misfit and the misfit allowed, in the formula's own units."""
    centre, half = span(low, high)
    values, noise = formula.with_noise(points(low, high), half)
    finite, lever = np.isfinite(values), formula.lever(centre, half)
    if not finite.any(axis=1).all():
        raise formula.fault(f"is not a finite real number at x = {centre[finite.any(axis=1).argmin()]:.3g}")
    values = np.where(finite, values, 0)
    series, size = to_series(values), np.abs(values).max(axis=1)
    if formula.kind == "potential":
        # Where ψ passes through 0, the rounding of x is the larger.
        size += np.minimum(np.abs(series[:, 1]) * centre / half, 10)
    # The allowance shrinks with the piece, so that α too is right next to a kink.
    typical = np.abs(values).min(axis=1)
    allowed = np.maximum(
        allowance(ORDERS[formula.kind], centre, typical) * max(0.5**depth, 1e-6) / lever, ROUNDING * size
    )
    misfit, floor = np.where(finite.all(axis=1), tail(series), np.inf), ROUNDING * size
    doubt = np.zeros(len(low))
    if len(noisy := np.flatnonzero((misfit > allowed) & (misfit <= 3 * noise.max(axis=1)))):
        better, scatter = _through_noise(formula, low[noisy], high[noisy], allowed[noisy])
        fits = np.isfinite(scatter)
        noisy, scatter = noisy[fits], scatter[fits]
        series[noisy], floor[noisy], doubt[noisy] = better[fits], scatter, scatter * lever[noisy]
        misfit[noisy] = allowed[noisy] = np.maximum(allowed[noisy], scatter)
    loose = (tail(series) > np.maximum(1e-4 * np.abs(series[:, 1:]).max(axis=1), 3 * floor)) & (depth > 12)
    blur = np.maximum(tail(series), floor) * lever
    _chop(series, floor)
    return Curve(low, high, series, blur, doubt, loose), misfit, allowed


def refine(formula: Formula, low: Reals, high: Reals, earlier: EarlierSamples | None) -> Curve:
    """These pieces, or the halvings of them that fit, in no order."""
    # Differences of a potential run out of digits sooner.
    done, deepest = list[Curve](), 34 if formula.kind == "potential" else 43
    for depth in range(deepest + 1):
        curve, misfit, allowed = _attempt(formula, low, high, depth)
        failed = misfit > allowed
        if earlier and depth < 12:
            failed |= _contradicted(curve, earlier, allowed)
        if depth == deepest:
            if (curve.blur > _SINGULAR).any():
                raise formula.fault(
                    f"jumps or diverges at x = {low[curve.blur.argmax()]:.6g}, as that of no finite mass does"
                    + (": add a constant to one side, so that the two meet" * (formula.kind == "potential"))
                )
            return joined([*done, curve._replace(doubt=np.where(failed, 10 * curve.blur, curve.doubt))])
        done.append(curve.take(~failed))
        if not failed.any():
            break
        low, middle, high = low[failed], (low + high)[failed] / 2, high[failed]
        low, high = np.column_stack([low, middle]).ravel(), np.column_stack([middle, high]).ravel()
        if len(low) + sum(len(part.low) for part in done) > _MOST_PIECES:
            raise formula.fault(
                f"has too many kinks or ripples to follow, from x = {low[0]:.3g} to {high[-1]:.3g}. "
                "If it interpolates samples, give those to `tabulated_lens`"
            )
    return joined(done)
