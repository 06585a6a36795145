"""The truth for each lens of the gallery: its potential by another formula, or by another route."""

import functools

import numpy as np
from numpy import arccos, exp, hypot, log, pi, sqrt, where
from scipy.special import beta, exp1, expit

from examples.gallery import arc
from harness import brute


def _cored(x, a):
    return hypot(x, a) - a * log(a + hypot(x, a))


def _nfw(x):
    z = x.astype(complex)
    return (log(z / 2) ** 2 + arccos(1 / z) ** 2).real


def _projected(density):
    """κ by quadrature along the line of sight, with z = x·sinh u."""
    nodes, weights = np.polynomial.legendre.leggauss(16)
    u = (np.arange(0, 60, 0.5)[:, None] + (nodes + 1) / 4).ravel()
    return lambda x: (x * np.cosh(u) * density(x * np.cosh(u))) @ np.tile(weights, 120) / 2


def _ball(x, radius, density):
    s = sqrt(np.maximum(1 - (x / radius) ** 2, 0))
    return 4 / 3 * density * radius**3 * where(x < radius, log(radius * (1 + s)) - s - s**3 / 3, log(x))


def _cut_sphere(x):
    """The deflection of ρ = 1/(2πr²) inside r = 2."""
    return 2 / pi * (x / (2 + sqrt(4 - x * x)) + arccos(x / 2)) if x < 2 else 4 / (pi * x)


def _ode(**given):
    return lambda: brute.integrated(**given)


_POTENTIALS = {
    "NFW": lambda: _nfw,
    "truncated NFW": _ode(convergence=_projected(lambda r: 0.5 / (r * (1 + r) ** 2) * 25 / (25 + r * r))),
    "Hernquist": lambda: lambda x: log(x * x / 4) + 2 * arc(x),
    "pseudo-Jaffe": lambda: lambda x: _cored(x, 0.1) - _cored(x, 3),
    "cored sphere": lambda: lambda x: _cored(x, 0.1),
    "Gaussian": lambda: lambda x: 2 * log(x) + exp1(x * x),
    "soliton": _ode(convergence=lambda x: 3 * beta(0.5, 7.5) / sqrt(0.364) / (1 + 0.364 * x * x) ** 7.5),
    "Sérsic": _ode(convergence=lambda x: 40 * exp(-7.669 * (x / 2) ** 0.25)),
    "Burkert": _ode(convergence=_projected(lambda r: 1 / ((1 + r) * (1 + r * r)))),
    "soft-edged disc": _ode(convergence=lambda x: 2 * expit(20 * (1 - x))),
    "uniform disc": lambda: lambda x: where(x < 0.5, 2 * x * x - 0.5 + log(0.5), log(x)),
    "uniform ball": lambda: lambda x: _ball(x, 0.8, 1.5),
    "truncated isothermal": _ode(deflection=_cut_sphere, rims=[2]),
    "thin ring": lambda: lambda x: log(np.maximum(x, 0.7)),
    "void": lambda: lambda x: -log(x * x + 0.01) / 2,
    "steep centre": lambda: lambda x: -1 / x,
}
_OPTIONS = {
    "uniform disc": {"rims": [0.5]},
    "uniform ball": {"rims": [0.8]},
    "truncated isothermal": {"rims": [2]},
    "thin ring": {"rims": [0.7]},
    "steep centre": {"start": lambda w: min(w / 1e3, 0.03)},
}


@functools.cache
def potential(name):
    return _POTENTIALS[name]()


def rims(name):
    return _OPTIONS.get(name, {}).get("rims", [])


def truth(name, w, y):
    return brute.amplification(potential(name), w, y, **_OPTIONS.get(name, {}))
