"""Whether a detector could tell a lensed signal from an unlensed one."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.checks import as_number, as_reals, check_range
from wavelens_grids.interface.errors import DomainError, ParameterError

# Times at which the overlap is first sampled, for each cycle of the band's width; and the most of them.
_OVERSAMPLING, _MOST_TIMES = 4, 2**22
# How many of its highest peaks may be refined, and by how many steps of Newton's method.
_PEAKS, _STEPS = 16, 30
# On an uneven grid, a transfer function whose steps hold more than this share of its power is not resolved.
_ROUGH = 0.5


def _complexes(name: str, value: Any) -> Complexes:
    if np.ma.is_masked(value):
        raise ParameterError(f"{name} has masked entries: set the psd there to inf instead")
    if (array := np.asarray(value)).dtype.kind not in "fiuc":
        raise ParameterError(f"{name} must be an array of numbers, not a {type(value).__name__}")
    return array.astype(complex, copy=False)


def _weights(f: Reals, strain: Any, psd: Any) -> Reals:
    """Each frequency's share of the unlensed SNR²."""
    if f.ndim != 1 or len(f) < 2 or not (f[0] >= 0 and (np.diff(f) > 0).all() and f[-1] < math.inf):
        raise ParameterError(
            "f must be a flat array of at least two frequencies, which ascend from 0 or more"
        )
    with np.errstate(divide="ignore", invalid="ignore"):
        noise = as_reals("psd", np.asarray(psd(f) if callable(psd) else psd))
    size = np.abs(_complexes("strain", strain))
    for name, values in (("strain", size), ("psd", noise)):
        if values.shape not in ((), f.shape):
            raise ParameterError(
                f"f has shape {f.shape}, but {name} has {values.shape}: they must be the same"
            )
    size, noise = np.broadcast_to(size, f.shape), np.broadcast_to(noise, f.shape)
    # bilby marks what is outside a detector's band with inf, and PyCBC with 0.
    heard = (f > 0) & (noise != 0) & (noise != math.inf)
    for name, good in (("psd", noise > 0), ("strain", size < math.inf)):
        for where in f[heard & ~good][:1]:
            raise DomainError(f"{name} is NaN, infinite or negative at f = {where:g} Hz")
    weights = np.zeros(len(f))
    weights[heard] = size[heard] / np.sqrt(noise[heard])
    if not weights.any():
        raise DomainError("the strain is 0 wherever the psd is finite and above 0, so there is no signal")
    weights = (weights / weights.max()) ** 2 * np.gradient(f)
    return weights / weights.sum()


class _Overlap:
    """Σ weight·transfer·exp(2πi·f·t), as a function of the time t. f are measured from their mean."""

    def __init__(self, f: Reals, weights: Reals) -> None:
        self.weights, self._rates, steps = weights, 2 * np.pi * (f - weights @ f), np.diff(f)
        self.is_even = not len(steps) or np.ptp(steps) <= 1e-3 * steps.min()
        width = (f[-1] - f[0]) or 1.0
        # An uneven grid is spread over a fine even one, which is good enough to find the peaks.
        self._step = width / max(len(steps), 1)
        if not self.is_even:
            self._step = max(steps.min() / 4, width * _OVERSAMPLING / _MOST_TIMES, self._step / 64)
        places = np.arange(len(f), dtype=float) if self.is_even else (f - f[0]) / self._step
        self._below, self._above = places.astype(int), places % 1
        self._size = 2 ** math.ceil(math.log2(_OVERSAMPLING * (places[-1] + 2)))

    def _peaks(self, terms: Complexes) -> tuple[Reals, float]:
        """The times of those that may be the highest, and the time between two samples."""
        grid, gap = np.zeros(self._size, complex), 1 / (self._size * self._step)
        np.add.at(grid, self._below, terms * (1 - self._above))
        np.add.at(grid, self._below + 1, terms * self._above)
        heights = np.abs(np.fft.ifft(grid, norm="forward"))
        # The most by which a peak can rise between two samples.
        rise = np.abs(terms) @ (self._rates * gap) ** 2 / 8 + (0 if self.is_even else 0.1 * heights.max())
        high = np.flatnonzero(heights >= heights.max() - rise)
        high = high[
            (heights[high] >= heights[high - 1]) & (heights[high] >= heights[(high + 1) % self._size])
        ]
        high = high[np.argsort(-heights[high])[:_PEAKS]]
        return np.where(high > self._size // 2, high - self._size, high) * gap, gap

    def _refined(self, terms: Complexes, t: float, gap: float) -> float:
        for _ in range(_STEPS):
            turned = terms * np.exp(1j * t * self._rates)
            z, slope, bend = turned.sum(), 1j * (turned @ self._rates), -(turned @ self._rates**2)
            first, second = (z.conjugate() * slope).real, (z.conjugate() * bend).real + abs(slope) ** 2
            step = min(max(-first / second, -gap), gap) if second < 0 else math.copysign(gap / 2, first)
            t += step
            if abs(step) < 1e-6 * gap:
                break
        return t

    def mismatch(self, transfer: Complexes) -> float:
        if not (power := self.weights @ np.abs(transfer) ** 2) > 0:
            raise DomainError("transfer is 0 wherever there is a signal")
        unit, found = transfer / math.sqrt(power), []
        if not self.is_even and self.weights[1:] @ np.abs(np.diff(unit)) ** 2 > _ROUGH:
            raise DomainError(
                "the frequencies are too far apart to resolve the lens's ripples: use steps below "
                "0.1/last_echo, or an even grid"
            )
        times, gap = self._peaks(terms := self.weights * unit)
        for t in times:
            turned = unit * np.exp(1j * self._refined(terms, t, gap) * self._rates)
            # Half the squared distance is 1 − overlap, and keeps its digits when that is tiny.
            found.append(
                self.weights @ np.abs(turned - np.exp(1j * np.angle(self.weights @ turned))) ** 2 / 2
            )
        return min(found)


def mismatch(
    f: ArrayLike, strain: ArrayLike, transfer: ArrayLike, psd: ArrayLike | Callable[..., Any]
) -> Any:
    """Measure how much a lens changes the shape of a signal, as a detector sees it.

    The mismatch is 1 minus the overlap of the lensed signal with the unlensed one, at the best shift in time
    and phase. It is 0 if the lens only makes the signal louder. docs/detection.md explains it.

    Parameters
    ----------
    f : array_like of shape (n,)
        Ascending frequencies in Hz, from 0 or more. On an even grid, an echo later than 1/step wraps
        around, as in PyCBC. An uneven grid must be fine enough to follow the oscillations of `transfer`.
    strain : array_like of shape (n,)
        The unlensed signal at `f`, in any unit. Only its absolute value matters.
    transfer : array_like of shape (..., n)
        The dimensionless factor that `table.transfer` gives at `f`, for one lens or for a batch of lenses.
    psd : array_like of shape (n,), or callable
        The noise's power spectral density at `f` in any unit, or a function that gives it from `f`.
        Frequencies where it is 0 or infinite are left out.

    Returns
    -------
    float, or ndarray of shape (...)
        The mismatch of each lens, from 0 to 1. The source's masses and spins are held fixed. A search over
        them would find a smaller value.

    Raises
    ------
    ParameterError
        If the shapes do not agree, or `f` does not ascend.
    DomainError
        If a value in the band is not finite, `psd` is negative, there is no signal in the band, or an uneven
        grid is plainly too coarse.

    Examples
    --------
    An inspiral behind point lenses of 30 and 300 M☉, in noise shaped like LIGO's:

    >>> import numpy as np, wavelens
    >>> f = np.arange(20, 300, 0.25)
    >>> transfer = wavelens.get_table("point").transfer(f, MLz=[30, 300], y=1)
    >>> wavelens.mismatch(f, f ** (-7 / 6), transfer, psd=1 + (60 / f) ** 4).round(3)
    array([0.003, 0.065])
    """
    f, factors = as_reals("f", f), _complexes("transfer", transfer)
    weights = _weights(f, strain, psd)
    if factors.shape[-1:] != f.shape:
        raise ParameterError(
            f"f has shape {f.shape}, so the shape of transfer must end so, not {factors.shape}"
        )
    heard = np.flatnonzero(weights)
    band = slice(heard[0], heard[-1] + 1)
    overlap, found = _Overlap(f[band], weights[band]), np.empty(factors.shape[:-1])
    for index in np.ndindex(found.shape):
        if not np.isfinite(factors[index][heard]).all():
            raise DomainError("transfer is not finite at a frequency that has signal")
        found[index] = overlap.mismatch(np.where(np.isfinite(row := factors[index][band]), row, 0))
    return found[()]


def detectable_snr(mismatch: ArrayLike, log_likelihood: float = 1.0) -> Any:
    """Give the signal-to-noise ratio (SNR) above which a lens can be seen.

    At an SNR of ρ and a mismatch of M, the log-likelihood of the best unlensed signal is lower than that of
    the lensed one by ρ²·M·(2 − M)/2. The lens counts as seen when that difference reaches `log_likelihood`.
    With the default, ρ is about 1/√M.

    Parameters
    ----------
    mismatch : float or array_like
        The result of `wavelens.mismatch`, from 0 to 1.
    log_likelihood : float, optional
        The difference in the natural logarithm of the likelihood that counts as seen. The default, 1, is
        only a hint of a lens. A claim needs more, such as 8, because a lens adds free parameters.

    Returns
    -------
    float or ndarray
        The SNR of the lensed signal, dimensionless, in the shape of `mismatch`. It is infinite at a mismatch
        of 0. It is optimistic, because other masses and spins of the source can mimic part of a lens.

    Raises
    ------
    DomainError
        If a mismatch is not between 0 and 1, or `log_likelihood` is not finite and above 0.

    Examples
    --------
    >>> import wavelens
    >>> wavelens.detectable_snr([0.01, 0.0001]).round()
    array([ 10., 100.])
    """
    values, wanted = as_reals("mismatch", mismatch), as_number("log_likelihood", log_likelihood)
    check_range("mismatch", values, (0, 1), "a mismatch")
    if not 0 < wanted < math.inf:
        raise DomainError(f"log_likelihood = {wanted!r} must be finite, and above 0")
    with np.errstate(divide="ignore"):
        return np.sqrt(2 * wanted / np.abs(values * (2 - values)))[()]
