"""q·∂F/∂q far outside the caustic at high w·y², by a route that keeps its digits there.

F is the first image's wave and one late wave. Each is an amplitude that varies slowly, times a phase whose
rate is known, so nothing that oscillates is ever differenced.
"""

import numpy as np
from scipy.optimize import brentq
from scipy.special import hankel1e, hankel2e

import wavelens_builder as builder

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(20)


def _image(lens, y, own, side, low, high):
    """Amplitude and Fermat potential."""

    def alpha(x):
        return lens.deflection(np.array([x]), **own)[0]

    x = np.exp(
        brentq(lambda t: np.exp(t) + side * y - alpha(np.exp(t)), np.log(low), np.log(high), xtol=1e-15)
    )
    bend = 1 - (alpha(x * 1.0001) - alpha(x * 0.9999)) / (2e-4 * x)
    return abs(x / y / bend) ** 0.5, (x + side * y) ** 2 / 2 - lens.potential(np.array([x]), **own)[0]


def _centre(lens, w, y, own):
    """Each Hankel function of J₀ is taken along the ray on which it dies."""
    edges = np.append(0, np.geomspace(1e-9, 80, 50)) / (w * y)
    half = np.diff(edges)[:, None] / 2
    s, ds, total = (edges[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel(), 0
    zero = lens.potential(np.array([1e-150]), **own)[0]
    for side, hankel in ((1, hankel1e), (-1, hankel2e)):
        z, dz = s * np.exp(side * 1j), ds * np.exp(side * 1j)
        phase = z * z / 2 + side * y * z - (lens.potential(z, **own) - zero)
        total += np.sum(dz * z * hankel(0, w * y * z) * np.exp(1j * w * phase))
    return -0.5j * w * total, y * y / 2 - zero


def _waves(name, w, y, **own):
    """The first image's amplitude, the late one's, and its delay."""
    lens = builder.load_lens(name)
    first, start = _image(lens, y, own, -1, y, 1e25)
    if name == "point":
        size, phi = _image(lens, y, own, 1, 1e-9, 1)
        return np.array([first, -1j * size, phi - start])
    size, phi = _centre(lens, w, y, own)
    return np.array([first, size, phi - start])


def slopes(name, **point):
    """For the point lens, or one whose deflection is well below y everywhere, at w, y and its parameters."""
    _, late, delay = _waves(name, **point)
    found, step = {}, 1e-4
    for key in point:
        ahead, behind = (_waves(name, **{**point, key: point[key] * np.exp(s)}) for s in (step, -step))
        first, size, rate = (ahead - behind) / (2 * step)
        turning = point["w"] * (rate + delay * (key == "w"))
        found[key] = first + (size + 1j * turning * late) * np.exp(1j * point["w"] * delay.real)
    return found
