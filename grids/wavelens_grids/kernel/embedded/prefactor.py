"""The fixed segments of w, and the factor before the integral as a Taylor series on each.

The factor is G = exp(−iw/2)·(iw/2)^(iw/2)/Γ(iw/2). For the tails it is G/(1 − exp(−πw)).
"""

import functools

import numpy as np

from wavelens_grids.interface.arrays import Complexes

TERMS = 16
# Segments, each √2 wide, from 2^-42 to 2^30. Eight make a band, which shares one path.
PER_BAND = 8
EDGES = 2.0 ** (np.arange(-84, 61) / 2)
_STIRLING = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360)
_SHIFT = 16
_SAMPLES = 64


def _factor(w: Complexes) -> Complexes:
    """From Stirling's series for Γ(z + n), arranged so that nothing large cancels."""
    z = 0.5j * w
    shift = np.where(np.abs(z) < 2 * _SHIFT, _SHIFT, 0)
    far = z + shift
    series = sum(c / far ** (2 * k + 1) for k, c in enumerate(_STIRLING))
    rising = np.prod([np.where(shift, (z + k) / far, 1) for k in range(_SHIFT)], axis=0)
    return np.sqrt(far / (2 * np.pi)) * rising * np.exp(shift + z * (np.log(z) - np.log(far)) - series)


@functools.cache
def series(*, derivative: bool = False) -> Complexes:
    """By segment, then for the middle and the tails, the powers of (w − centre)/half-width."""
    centres, halves = (EDGES[1:] + EDGES[:-1])[:, None] / 2, np.diff(EDGES)[:, None] / 2
    w = centres + 2 * halves * np.exp(2j * np.pi * np.arange(_SAMPLES) / _SAMPLES)
    values = _factor(w)[:, None] / np.stack([np.ones_like(w), -np.expm1(-np.pi * w)], axis=1)
    orders = np.arange(TERMS + 1)
    terms = np.fft.fft(values)[..., : TERMS + 1] / (_SAMPLES * 2.0**orders)
    return np.ascontiguousarray(
        (terms * orders / halves[..., None])[..., 1:] if derivative else terms[..., :-1]
    )
