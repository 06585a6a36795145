"""The inner products of relative binning, with the lens on the full grid.

In each bin h = h₀ · T · r · exp(−2πi f δt). Only r is interpolated, by a quintic through the nearest edges.
"""

import cmath
import math

import numpy as np

from wavelens_grids.interface.arrays import Array, Complexes, Reals
from wavelens_grids.kernel.jit import entry, helper
from wavelens_grids.kernel.simd import WIDTH, keep, load, load_pairs, spread, store

_TERMS = 6
PADDING = WIDTH
# The formula for the error is exact for a smooth ratio, and about ten times too small for pure noise.
_CAUTION = 3.0


def stencils(edges: Array) -> tuple[Array, Reals]:
    """For each bin, its first edge of the six, and the map from r there to powers of the step in the bin."""
    count = min(_TERMS, len(edges))
    first = np.clip(np.arange(len(edges) - 1) - (_TERMS // 2 - 1), 0, len(edges) - count)
    widths = np.diff(edges)[:, None]
    nodes = (edges[first[:, None] + np.arange(count)] - edges[:-1, None]) / widths
    maps = np.zeros((len(first), _TERMS, count))
    maps[:, :count] = np.linalg.inv(nodes[..., None] ** np.arange(count))
    return first, maps / (widths ** np.arange(_TERMS))[..., None]


def error_stencils(edges: Array) -> tuple[Array, Reals]:
    """For each bin, its first edge of seven, and the map from r there to the quintic's error in the bin.

    That error is the sixth divided difference times the product of the distances to the quintic's edges.
    """
    bins, widths = np.arange(len(edges) - 1), np.diff(edges)[:, None]
    first = np.clip(bins - (_TERMS // 2 - 1), 0, len(edges) - _TERMS)
    used = (edges[first[:, None] + np.arange(_TERMS)] - edges[:-1, None]) / widths
    size = np.abs((np.array([0.25, 0.5, 0.75])[:, None, None] - used).prod(axis=2)).mean(axis=0)
    first = np.minimum(first, len(edges) - _TERMS - 1)
    nodes = (edges[first[:, None] + np.arange(_TERMS + 1)] - edges[:-1, None]) / widths
    gaps = nodes[:, :, None] - nodes[:, None, :] + np.eye(_TERMS + 1)
    return first, _CAUTION * (size * (widths[:, 0] > 1))[:, None] / gaps.prod(axis=2)


@entry
def errors(
    edges: Array, first: Array, maps: Reals, ratio: Complexes, lens: Complexes, power: Reals
) -> tuple[float, float, Reals]:
    """Estimates of Σ power·|T·δr|² and of Σ power·|T·r|², and the first by bin. `power` is by bin."""
    each, error, total = np.empty(len(first)), 0.0, 0.0
    for b in range(len(first)):
        miss, low, high = 0j, lens[edges[b]], lens[edges[b + 1]]
        for k in range(_TERMS + 1):
            miss += maps[b, k] * ratio[first[b] + k]
        weight = power[b] * (low.real**2 + low.imag**2 + high.real**2 + high.imag**2)
        each[b] = weight * (miss.real**2 + miss.imag**2)
        error += each[b]
        total += weight * (ratio[b].real ** 2 + ratio[b].imag ** 2)
    return error, total, each


@entry
def polynomials(edges: Array, first: Array, maps: Reals, ratio: Complexes, turn: float) -> Complexes:
    """Each bin's polynomial. `edges` count from f = 0, and δt adds the phase `turn` at each step."""
    terms = np.zeros((len(first), _TERMS), np.complex128)
    for b in range(len(first)):
        phase = cmath.rect(1.0, turn * edges[b])
        for k in range(maps.shape[2]):
            value = ratio[first[b] + k] * phase
            for n in range(_TERMS):
                terms[b, n] += maps[b, n, k] * value
    return terms


@helper
def _sums(
    edges: Array,
    terms: Complexes,
    turns: Complexes,
    lens: Complexes,
    data: Complexes,
    power: Reals,
    work: Reals,
) -> None:
    for i in range(WIDTH):
        work[i] = i
    lanes, d_re, d_im, total = load(work, 0), spread(0.0), spread(0.0), spread(0.0)
    for b in range(len(terms)):
        c, start = terms[b], edges[b]
        # The last bin includes its upper edge.
        size = edges[b + 1] - start + (b == len(terms) - 1)
        for j in range(0, size, WIDTH):
            x = lanes + float(j)
            re, im = spread(c[_TERMS - 1].real), spread(c[_TERMS - 1].imag)
            for n in range(_TERMS - 2, -1, -1):
                re, im = re * x + c[n].real, im * x + c[n].imag
            re, im = keep(re, size - j), keep(im, size - j)
            p, q = load_pairs(lens, start + j)
            re, im = re * p - im * q, re * q + im * p
            total = total + load(power, start + j) * (re * re + im * im)
            p, q = load_pairs(turns, j)
            re, im = re * p - im * q, re * q + im * p
            p, q = load_pairs(data, start + j)
            d_re, d_im = d_re + re * p + im * q, d_im + re * q - im * p
    store(work, 0, d_re)
    store(work, WIDTH, d_im)
    store(work, 2 * WIDTH, total)


@entry
def overlaps(
    edges: Array, terms: Complexes, turn: float, lens: Complexes, data: Complexes, power: Reals
) -> tuple[complex, float]:
    """Σ data·conj(h/h₀) and Σ power·|h/h₀|². The three arrays go on for PADDING past the last edge."""
    turns, work = np.empty(np.diff(edges).max() + 1 + WIDTH, np.complex128), np.empty(3 * WIDTH)
    step, turns[0] = complex(math.cos(turn), math.sin(turn)), 1
    for j in range(1, len(turns)):
        turns[j] = turns[j - 1] * step
    _sums(edges, terms, turns, lens, data, power, work)
    return complex(work[:WIDTH].sum(), work[WIDTH : 2 * WIDTH].sum()), work[2 * WIDTH :].sum()


@entry
def full_ratio(edges: Array, terms: Complexes, turn: float) -> Complexes:
    """r · exp(−2πi f δt) at every frequency from the first edge to the last."""
    values, step = np.empty(edges[-1] + 1, np.complex128), cmath.rect(1.0, turn)
    for b in range(len(terms)):
        phase = 1 + 0j
        for x in range(edges[b + 1] - edges[b] + 1):
            value = terms[b, _TERMS - 1]
            for n in range(_TERMS - 2, -1, -1):
                value = value * float(x) + terms[b, n]
            values[edges[b] + x] = value * phase
            phase *= step
    return values
