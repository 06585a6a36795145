"""F for any axisymmetric lens by brute force along the real axis. It shares nothing with the solver."""

import itertools

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar
from scipy.special import erfc, j0

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(20)
_START = 1e-7


def integrated(*, convergence=None, deflection=None, rims=()):
    """ψ, from an ordinary differential equation in ln x for it and for the mass."""

    def rates(t, state):
        x = np.exp(t)
        return (x * deflection(x), 0) if deflection else (state[1], 2 * convergence(x) * x * x)

    edges, state, parts = np.log([1e-16, *rims, 1e4]), [0, 0], []
    for start, end in itertools.pairwise(edges):
        options = {"rtol": 3e-14, "atol": 1e-15, "dense_output": True, "max_step": 0.5}
        parts.append(solve_ivp(rates, (start + 1e-15, end - 1e-15), state, "DOP853", **options))
        state = parts[-1].y[:, -1]

    def potential(x):
        t = np.log(np.atleast_1d(x))
        psi, which = np.zeros(t.shape), edges[1:-1].searchsorted(t)
        for i in np.unique(which):
            psi[which == i] = parts[i].sol(t[which == i])[0]
        return psi

    return potential


def _first_image(potential, y, rims):
    x = np.geomspace(1e-8, 1e3, 5501) * 1.0001
    phi = (x - y) ** 2 / 2 - potential(x)
    i = np.nanargmin(phi)

    def fermat(at):
        return (at - y) ** 2 / 2 - potential(np.array([at]))[0]

    best = minimize_scalar(fermat, bounds=(x[i - 1], x[i + 1]), options={"xatol": 1e-12}).fun
    # The last image lies where φ stops turning.
    turns = x[1:-1][np.diff(phi)[1:] < 0.2 * np.diff(x)[1:]]
    return min([best, *map(fermat, rims)]), max(turns.max(initial=0), x[i], *rims)


def amplification(potential, w, y, rims=(), start=_START):
    """−iw·exp(iw(y²/2 − φ_min)) ∫ x J₀(wxy) exp(iw(x²/2 − ψ)) dx, faded out smoothly past the images.

    It fades in from `start` too, for a centre whose phase turns too fast to follow.
    """
    with np.errstate(all="ignore"):
        (phi_min, last), values = _first_image(potential, y, rims), []
        for frequency in w:
            width = 3 / np.sqrt(frequency)
            middle = 1.2 * last + 0.3 + 7 * width
            first = start(frequency) if callable(start) else start
            grid = np.geomspace(first, middle + 6 * width, 3000)
            turned = np.abs(np.diff(potential(grid), prepend=potential(grid[:1]))).cumsum()
            phase = frequency * (grid**2 / 2 + y * grid + turned) / 12 + 8 * np.log(grid)
            edges = np.interp(np.linspace(phase[0], phase[-1], int(np.ptp(phase)) + 2), phase, grid)
            near = [rim * (1 + side * 0.1 * 0.5**k) for rim in rims for side in (-1, 1) for k in range(30)]
            edges = np.unique([*edges, *rims, *near])
            half = np.diff(edges)[:, None] / 2
            x, dx = (edges[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()
            fade = erfc((x - middle) / width) * erfc(5 - 10 * np.log2(x / first)) / 4
            wave = np.exp(1j * frequency * ((x * x + y * y) / 2 - potential(x) - phi_min))
            values.append(-1j * frequency * np.sum(dx * fade * x * j0(frequency * x * y) * wave))
    return np.array(values)
