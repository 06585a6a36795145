"""The noise of a profile that was counted from particles, in shells.

A shell's mass is a Poisson count times the mass of a particle. So a sample's variance is its true value
times the value that one particle gives it, and small shells near the centre are noisy or empty.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wavelens_builder.lenses.profiles.noise import Noise, difference_weights
from wavelens_grids.interface.arrays import Reals

_DIMENSIONS = {"density": 3, "convergence": 2}
_ORDER = 4
# The relative noise that is tried for each part: in the worst sample for counts, or as it is for the rest.
_LEVELS = 10.0 ** np.arange(-4, 0.51, 0.125)
# How much likelier, in ln L, counts must make the samples than other noise does.
_EVIDENCE = 1.5
# Of Student's t, whose tails forgive the differences that hold a bend of the curve.
_FREEDOM = 6


def edges(x: Reals) -> Reals:
    """Of the shells, whose middles are evenly spaced either in x or in ln x."""
    linear = np.std(np.log(np.diff(x))) < np.std(np.log(np.diff(np.log(x))))
    t = x if linear else np.log(x)
    between = np.concatenate([[1.5 * t[0] - t[1] / 2], (t[1:] + t[:-1]) / 2, [1.5 * t[-1] - t[-2] / 2]])
    return np.maximum(between, 1e-3 * x[0]) if linear else np.exp(between)


def _volumes(t: Reals, quantity: str) -> Reals:
    """Of the shells or rings, up to a common factor."""
    return np.diff(edges(np.exp(t - t[-1])) ** _DIMENSIONS[quantity])


def _ln_likelihood(differences: Reals, variances: Reals) -> Reals:
    """Neighbouring differences share most of their samples, so each counts as half."""
    terms = np.log(variances) + (_FREEDOM + 1) * np.log1p(differences**2 / (_FREEDOM * variances))
    return -terms.sum(axis=-1) / 4


def _fit(t: Reals, values: Reals, masses: Reals) -> tuple[float, float, float] | None:
    """The mass of a particle, any relative noise besides, and the evidence for counts. None if exact."""
    filled = values > 0
    t, values, masses = t[filled], values[filled], masses[filled]
    # Most profiles are nearly straight in logarithms, where a count n has a variance of 1/n.
    weights, wider = difference_weights(t, _ORDER), difference_weights(t, 2 * _ORDER)
    differences = (weights * sliding_window_view(np.log(values), _ORDER + 1)).sum(axis=1)
    finer = (wider * sliding_window_view(np.log(values), 2 * _ORDER + 1)).sum(axis=1)
    # The differences of an exact curve keep falling with their order.
    if np.mean(np.abs(finer) > 0.3 * np.abs(differences[_ORDER // 2 : -_ORDER // 2]) + 1e-11) < 0.35:
        return None

    def variances(shape: Reals) -> Reals:
        spread = (weights**2 * sliding_window_view(shape / shape.max(), _ORDER + 1)).sum(axis=1)
        return np.outer(np.append(0, _LEVELS**2), spread)

    even = np.append(1e-7, _LEVELS)[:, None, None] ** 2
    counted, other = (_ln_likelihood(differences, variances(s) + even) for s in (1 / masses, values**-2.0))
    relative, level = np.unravel_index(counted.argmax(), counted.shape)
    particle = np.append(0, _LEVELS**2)[level] * masses.min()
    return float(particle), float(np.sqrt(even.flat[relative])), float(counted.max() - other.max())


def measured(t: Reals, values: Reals, quantity: str) -> Noise | None:
    """Counting noise, if the samples show it: by an empty shell, or by how their scatter varies."""
    if quantity not in _DIMENSIONS or (values < 0).any() or np.count_nonzero(values) < 2 * _ORDER + 2:
        return None
    volumes = _volumes(t, quantity)
    masses = values * volumes
    if not (found := _fit(t, values, masses)):
        return None
    particle, relative, evidence = found
    # The emptiest of the other shells then holds a particle or two, and is uncertain by as much.
    least = masses[masses > 0].min()
    if not masses.all() and particle + relative**2 * least > least / 100:
        particle = max(particle, 0.7 * least)
    elif evidence < _EVIDENCE:
        return None
    return Noise(np.full(len(t), relative), np.zeros(len(t)), particle / volumes)


def stated(t: Reals, values: Reals, uncertainty: Reals, quantity: str) -> Noise | None:
    """Counting noise, if the uncertainties go as √n. As they stand, they would favour the low samples."""
    filled = values > 0
    if quantity not in _DIMENSIONS or (values < 0).any() or filled.sum() < _ORDER:
        return None
    volumes = _volumes(t, quantity)
    particles = (uncertainty**2 * volumes)[filled] / values[filled]
    if np.ptp(np.log(particles)) > 0.3 or np.ptp(np.log((values * volumes)[filled])) < 1:
        return None
    # Clumps scatter the full shells by more than their counts do.
    found = _fit(t, values, values * volumes) if filled.sum() >= 2 * _ORDER + 2 else None
    return Noise(
        np.full(len(t), found[1] if found else 0.0), np.zeros(len(t)), np.median(particles) / volumes
    )


def shell_means(x: Reals, profile: Reals, quantity: str) -> Reals:
    """Over each shell, the mean of a positive profile that is given at their middles."""
    slopes, power = np.gradient(np.log(profile), np.log(x)), _DIMENSIONS[quantity]
    ends = edges(x)
    low, high, exponent = ends[:-1] / x, ends[1:] / x, np.maximum(slopes + power, 0.1)
    return profile * (high**exponent - low**exponent) / exponent * power / (high**power - low**power)
