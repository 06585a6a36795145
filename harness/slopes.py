"""True values of q·∂F/∂q, and the errors of a gradient.

Far outside the caustic at high w·y², `slopes` takes a route that keeps its digits. There F is the first
image's wave and one late wave. Each is an amplitude that varies slowly, times a phase whose rate is known,
so nothing that oscillates is ever differenced.
"""

import math
import warnings

import numpy as np
from scipy.optimize import brentq
from scipy.special import hankel1e, hankel2e

import wavelens
import wavelens.bilby
import wavelens_builder as builder
from harness.reference import error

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


def differenced(lens, point, name):
    """∂F/∂ln(name), by sixth-order differences of the deformation method."""
    step = 0.02 / max(4, point["w"] * (1 + point["y"]) * (3 + point["y"]))
    moved = [{**point, name: point[name] * np.exp(n * step)} for n in (-3, -2, -1, 1, 2, 3)]
    found = [builder.amplification(lens, method="deformation", **near) for near in moved]
    return np.array([-1, 9, -45, 45, -9, 1]) @ found / (60 * step)


def attempt(gradient, point):
    """Each q·∂F/∂q, or nothing if it is refused; and whether it came with a warning or was refused."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            found = gradient(**point)
        except wavelens.DomainError as refusal:
            if "may be off" not in str(refusal):
                raise
            return {}, True
    return {name: point[name] * slope for name, slope in found.items()}, bool(caught)


def error_of_call(table, w, parameters):
    """The largest error of one call, which is infinite if it is refused; and whether it warns.

    The solver's gradient is quick enough for every w. `differenced` then confirms the worst one.
    """
    point = {"w": w, **parameters}
    found, warned = attempt(table.gradient, point)
    if not found:
        return math.inf, warned
    solved = builder.solved(table.lens).gradient(**point)
    errors = {name: error(found[name], point[name] * solved[name]) for name in found}
    name = max(errors, key=lambda name: errors[name].max())
    i = errors[name].argmax()
    truth = differenced(table.lens, {**parameters, "w": w[i]}, name)
    return max(errors[name][i], error(found[name][i], truth)), warned


def errors_in_priors(table, count, seed):
    """`error_of_call` as two arrays, at draws from the default priors and in three detectors' bands."""
    priors, rng, rows = wavelens.bilby.default_priors(table.lens), np.random.default_rng(seed), []
    for i in range(count):
        parameters = {name: float(prior.rescale(rng.random())) for name, prior in priors.items()}
        f = np.geomspace(*[(20, 1024), (10, 2048), (5, 4096)][i % 3], 300)
        rows.append(error_of_call(table, wavelens.W_PER_MASS_HZ * parameters.pop("MLz") * f, parameters))
    return np.transpose(rows)
