"""F(w) for a lens with no symmetry, by brute force on the real plane. It needs numba.

A lens is a sheet and any number of rows (kind, x1, x2, strength, core, q, angle, slope):

    psi = kappa |x|^2/2 + gamma1 (x1^2 - x2^2)/2 + gamma2 x1 x2 + the rows' potentials.

Each row is measured from its centre (x1, x2), in axes (u, v) turned by `angle`; u is the major axis.

    POINT   strength * ln r
    SIE     convergence strength / (2 sqrt(q u^2 + v^2/q + core^2))
    EPL     convergence (2 - slope)/2 * (strength / sqrt(q u^2 + v^2/q))^slope
    NFW     strength * the NFW potential with psi0 = 1, of sqrt(q u^2 + v^2/q) / core
    TAPER   strength * asinh(r^2 / core^2)

Nothing is continued to complex x. Smooth windows cut the plane off far away, and round each point mass,
where the phase turns so fast that they leave no trace.
"""

import math

import numba
import numpy as np
from scipy.optimize import minimize

POINT, SIE, EPL, NFW, TAPER = range(5)
NODES, WEIGHTS = np.polynomial.legendre.leggauss(20)


def row(kind, x1=0.0, x2=0.0, strength=1.0, core=0.0, q=1.0, angle=0.0, slope=1.0):
    return [kind, x1, x2, strength, core, q, angle, slope]


@numba.njit(cache=True)
def _extended(part, d1, d2):
    kind, _, _, strength, core, q, angle, slope = part
    u, v = d1 * math.cos(angle) + d2 * math.sin(angle), d2 * math.cos(angle) - d1 * math.sin(angle)
    if kind == TAPER:
        return strength * math.asinh((u * u + v * v) / (core * core))
    if kind == NFW:
        x = math.sqrt(q * u * u + v * v / q) / core
        if x > 1:
            return strength / 2 * (math.log(x / 2) ** 2 + math.acos(1 / x) ** 2)
        gap = math.log1p(-x * x / (2 + 2 * math.sqrt(1 - x * x)))  # arccosh(1/x) = gap - ln(x/2)
        return strength / 2 * gap * (2 * math.log(x / 2) - gap)
    if kind == SIE:
        b, s, e = strength * math.sqrt(q), core / math.sqrt(q), math.sqrt(max(1 - q * q, 1e-30))
        root = math.sqrt(q * q * (s * s + u * u) + v * v)
        psi = b / e * (u * math.atan(e * u / (root + s)) + v * math.atanh(e * v / (root + q * q * s)))
        return psi - b * s / 2 * math.log((root + s) ** 2 + e * e * u * u) if s > 0 else psi
    # The series of Tessore and Metcalf (2015).
    b, radius = strength * math.sqrt(q), math.hypot(q * u, v)
    term = complex(q * u, v) / radius
    turn, total, n = -(1 - q) / (1 + q) * term * term, term, 0
    while abs(term.real) + abs(term.imag) > 1e-15:
        n += 1
        term *= turn * (2 * n - (2 - slope)) / (2 * n + (2 - slope))
        total += term
    return 2 * b / (1 + q) * (b / radius) ** (slope - 1) * (u * total.real + v * total.imag) / (2 - slope)


@numba.njit(cache=True)
def fermat(x1, x2, y, sheet, parts):
    kappa, gamma1, gamma2 = sheet
    psi = kappa * (x1 * x1 + x2 * x2) / 2 + gamma1 * (x1 * x1 - x2 * x2) / 2 + gamma2 * x1 * x2
    for k in range(len(parts)):
        d1, d2 = x1 - parts[k, 1], x2 - parts[k, 2]
        if parts[k, 0] == POINT:
            psi += parts[k, 3] / 2 * math.log(d1 * d1 + d2 * d2)
        else:
            psi += _extended(parts[k], d1, d2)
    return ((x1 - y[0]) ** 2 + (x2 - y[1]) ** 2) / 2 - psi


@numba.njit(cache=True)
def _integral(w, y, sheet, parts, edge, width, holes, turn):
    half = edge + 6 * width
    stack, total = [(0.0123 * half, -0.0171 * half, 1.02 * half)], 0j
    while stack:
        c1, c2, h = stack.pop()
        if math.hypot(c1, c2) - 1.42 * h > half:
            continue
        split, inside = h > 2 * width and math.hypot(c1, c2) + 1.42 * h > edge - 6 * width, False
        for k in range(len(parts)):
            r = math.hypot(c1 - parts[k, 1], c2 - parts[k, 2])
            inside |= r + 1.42 * h < holes[k, 0] * math.exp(-6 * holes[k, 1])
            split |= r < (2.2 if parts[k, 0] == POINT else 2.2 / parts[k, 5]) * h
            split |= h > 2 * holes[k, 1] * r and r - 1.42 * h < holes[k, 0] * math.exp(6 * holes[k, 1])
        if inside or w * h * h < 1e-13:
            continue
        if not split:
            phase = np.empty((3, 3))
            for i in range(3):
                for j in range(3):
                    phase[i, j] = w * fermat(c1 + (i - 1) * h, c2 + (j - 1) * h, y, sheet, parts)
            split = (
                max(np.abs(phase[1:] - phase[:-1]).max(), np.abs(phase[:, 1:] - phase[:, :-1]).max()) > turn
            )
        if split:
            for i in (-0.5, 0.5):
                for j in (-0.5, 0.5):
                    stack.append((c1 + i * h, c2 + j * h, h / 2))
            continue
        near = [
            k
            for k in range(len(parts))
            if math.hypot(c1 - parts[k, 1], c2 - parts[k, 2]) - 1.42 * h
            < holes[k, 0] * math.exp(6 * holes[k, 1])
        ]
        for i in range(len(NODES)):
            for j in range(len(NODES)):
                x1, x2 = c1 + h * NODES[i], c2 + h * NODES[j]
                weight = h * h * WEIGHTS[i] * WEIGHTS[j] * math.erfc((math.hypot(x1, x2) - edge) / width) / 2
                for k in near:
                    weight *= (
                        math.erfc(
                            math.log(holes[k, 0] / math.hypot(x1 - parts[k, 1], x2 - parts[k, 2]))
                            / holes[k, 1]
                        )
                        / 2
                    )
                phi = w * fermat(x1, x2, y, sheet, parts)
                total += weight * complex(math.cos(phi), math.sin(phi))
    return total * w / (2j * np.pi)


@numba.njit(cache=True)
def _steepness(centre, radius, y, sheet, parts):
    """The least and the most that the size of grad(phi) is on a circle."""
    h, sizes = 1e-5 * radius, np.empty(512)
    for k in range(512):
        z = centre + radius * np.exp(2j * np.pi * (k + 0.3) / 512)
        sizes[k] = math.hypot(
            fermat(z.real + h, z.imag, y, sheet, parts) - fermat(z.real - h, z.imag, y, sheet, parts),
            fermat(z.real, z.imag + h, y, sheet, parts) - fermat(z.real, z.imag - h, y, sheet, parts),
        ) / (2 * h)
    return sizes.min(), sizes.max()


def _arrays(y, parts, sheet):
    return np.array(y, float), np.array(sheet, float), np.array(parts, float)


def _softest(sheet):
    return np.abs(1 - sheet[0] + np.array([-1, 1]) * math.hypot(*sheet[1:])).min()


def clear_radius(y, parts, sheet):
    """Beyond it the sheet rules the gradient, so that no image lies further."""
    lens = y, sheet, parts = _arrays(y, parts, sheet)
    clear, inner = 1e4, 1.2 * np.hypot(parts[:, 1], parts[:, 2]).max() + 0.5
    while clear > inner and _steepness(0j, clear / 1.02, *lens)[0] > 0.4 * _softest(sheet) * clear:
        clear /= 1.02
    return clear


def integral(w, y, parts, sheet=(0.0, 0.0, 0.0), fine=1.0):
    """w/(2 pi i) times the integral of exp(i w phi), with nothing taken off phi."""
    clear, softest = clear_radius(y, parts, sheet), _softest(sheet)
    lens = y, sheet, parts = _arrays(y, parts, sheet)
    centres = parts[:, 1] + 1j * parts[:, 2]
    # The window's transform at the local wave number is exp(-(k width)^2 / 4). Its foot must be clear too.
    width = fine * min(12 / (w * 0.4 * softest * clear), 2 / math.sqrt(w * softest))
    holes = np.tile([1e-300, 1.0], (len(parts), 1))
    for k in np.flatnonzero((parts[:, 0] == POINT) & (w * parts[:, 3] > 40)):
        mass, radius = parts[k, 3], np.abs(np.delete(centres, k) - centres[k]).min(initial=2.0) / 2
        while any(abs(s * radius / mass - 1) > 0.3 for s in _steepness(centres[k], radius, *lens)):
            radius /= 1.2
        spread = fine * 15 / (w * mass)
        holes[k] = radius * math.exp(-6 * spread), spread
    return _integral(w, *lens, clear + 6 * width, width, holes, 13 / fine)


def time_origin(y, parts, sheet=(0.0, 0.0, 0.0)):
    """The least phi. Behind a saddle it is phi at the sheet's own image, with each ln r softened."""
    lens = y, sheet, parts = _arrays(y, parts, sheet)
    if sheet[0] + math.hypot(*sheet[1:]) > 1:
        x = np.linalg.solve([[1 - sheet[0] - sheet[1], -sheet[2]], [-sheet[2], 1 - sheet[0] + sheet[1]]], y)
        points = parts[parts[:, 0] == POINT]
        soft = points[:, 3] / 2 @ np.log(((points[:, 1:3] - x) ** 2).sum(axis=1) + points[:, 3])
        return fermat(*x, y, sheet, parts[parts[:, 0] != POINT]) - soft
    reach = clear_radius(y, parts, sheet)
    starts = np.random.default_rng(0).normal(size=(20_000, 2)) * np.geomspace(0.3, reach, 20_000)[:, None]
    best = starts[np.argsort([fermat(*x, *lens) for x in starts])[:400:5]]
    return min(
        minimize(
            lambda x: fermat(*x, *lens),
            x,
            method="Nelder-Mead",
            options=dict(xatol=1e-9, fatol=1e-16, maxiter=3000),
        ).fun
        for x in best
    )


def amplification(w, y, parts, sheet=(0.0, 0.0, 0.0), fine=1.0):
    return integral(w, y, parts, sheet, fine) * np.exp(-1j * w * time_origin(y, parts, sheet))
