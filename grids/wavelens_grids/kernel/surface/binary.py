"""Two point masses in a sheet: F, its gradient and its images."""

import math
from typing import Any, NamedTuple

import numpy as np

from wavelens_grids.interface.arrays import Array, Complexes, Reals
from wavelens_grids.kernel.evaluate import DONE, UNCOVERED, UNSORTED, leading_zeros
from wavelens_grids.kernel.jit import allocating, entry, helper, inlined
from wavelens_grids.kernel.simd import WIDTH, load, store
from wavelens_grids.kernel.surface import point_images, point_masses
from wavelens_grids.kernel.surface.point_images import PHI, extent, find_images, phi
from wavelens_grids.kernel.surface.points import BRIGHT, FINE_SUM, ROW, V1, V2, WEIGHT, X1, X2, Settings
from wavelens_grids.kernel.surface.solver import solver

Y, THETA, RATIO, SEPARATION, ANGLE, GAMMA, KAPPA = range(PARAMETERS := 7)
# The status for a point at which no surface was found.
FAILED = UNCOVERED
# How many cells' worth of error a derivative is taken to have.
_CELLS = 8.0


class Binary(NamedTuple):
    """The fields of `PointMasses`, the parameters, and how fast the origin of time moves with each."""

    a1: float
    a2: float
    image1: float
    image2: float
    offset: float
    masses: Reals
    point: Reals
    drifts: Reals


@inlined
def _pull(lens: Binary, k: int, x: Any, e1: float, e2: float) -> tuple[Any, Any, Any, Any, Any, Any]:
    """For mass k, as real and imaginary parts: ln r, and d/(d·d) along the binary's axis and across it."""
    d1, v1, d2, v2 = x[0] - lens.masses[k, 0], x[1], x[2] - lens.masses[k, 1], x[3]
    re, im = d1 * d1 + d2 * d2 - (v1 * v1 + v2 * v2), 2.0 * (d1 * v1 + d2 * v2)
    inverse, (size, turn) = 1.0 / (re * re + im * im), point_masses.half_log(d1, v1, d2, v2)
    re, im = re * inverse, im * inverse
    a, b, c, d = e1 * d1 + e2 * d2, e1 * v1 + e2 * v2, e1 * d2 - e2 * d1, e1 * v2 - e2 * v1
    return size, turn, a * re + b * im, b * re - a * im, c * re + d * im, d * re - c * im


@inlined
def _weigh(lens: Binary, points: Reals, i: int, parameter: int, re: Any, im: Any) -> None:
    a, b, re = load(points, WEIGHT + i), load(points, WEIGHT + ROW + i), re - lens.drifts[parameter]
    store(points, WEIGHT + 2 * ROW * (parameter + 1) + i, a * re - b * im)
    store(points, WEIGHT + 2 * ROW * (parameter + 1) + ROW + i, a * im + b * re)


@helper
def weights(lens: Binary, points: Reals, count: int) -> None:
    y, gap, first, second = lens.point[Y], lens.point[SEPARATION], lens.masses[0, 2], lens.masses[1, 2]
    cos, sin, both = math.cos(lens.point[THETA]), math.sin(lens.point[THETA]), first * second
    e1, e2 = math.cos(lens.point[ANGLE]), math.sin(lens.point[ANGLE])
    for i in range(0, count, WIDTH):
        x = load(points, X1 + i), load(points, V1 + i), load(points, X2 + i), load(points, V2 + i)
        (x1, v1, x2, v2), p, q = x, _pull(lens, 0, x, e1, e2), _pull(lens, 1, x, e1, e2)
        _weigh(lens, points, i, Y, -cos * x1 - sin * x2, -cos * v1 - sin * v2)
        _weigh(lens, points, i, THETA, y * (sin * x1 - cos * x2), y * (sin * v1 - cos * v2))
        re, im = (
            p[0] - q[0] - gap * (first * p[2] + second * q[2]),
            p[1] - q[1] - gap * (first * p[3] + second * q[3]),
        )
        _weigh(lens, points, i, RATIO, re * first**2, im * first**2)
        _weigh(lens, points, i, SEPARATION, both * (q[2] - p[2]), both * (q[3] - p[3]))
        _weigh(lens, points, i, ANGLE, both * gap * (q[4] - p[4]), both * gap * (q[5] - p[5]))
        one, two = (v1 * v1 - x1 * x1) * 0.5, (v2 * v2 - x2 * x2) * 0.5
        _weigh(lens, points, i, GAMMA, one - two, x2 * v2 - x1 * v1)
        _weigh(lens, points, i, KAPPA, one + two, 0.0 - x2 * v2 - x1 * v1)


_solve = solver(point_masses.fermat, point_masses.clearance, point_masses.derivatives, weights)


@allocating
def _lens(point: Reals, offset: float, both: bool) -> Binary:
    """A mass of 0 is left out unless `both` are asked for."""
    a1, a2 = (1 - point[KAPPA]) - point[GAMMA], (1 - point[KAPPA]) + point[GAMMA]
    masses, first, second = np.empty((2, 3)), 1 / (1 + point[RATIO]), point[RATIO] / (1 + point[RATIO])
    d1, d2 = point[SEPARATION] * math.cos(point[ANGLE]), point[SEPARATION] * math.sin(point[ANGLE])
    masses[0, 0], masses[0, 1], masses[0, 2] = -second * d1, -second * d2, first
    masses[1, 0], masses[1, 1], masses[1, 2] = first * d1, first * d2, second
    if not (both or second * point[SEPARATION]):
        masses, masses[0, 2] = masses[:1], 1.0
    image1, image2 = point[Y] * math.cos(point[THETA]) / a1, point[Y] * math.sin(point[THETA]) / a2
    return Binary(a1, a2, image1, image2, offset, masses, point, np.zeros(PARAMETERS))


@allocating
def _origin(point: Reals) -> tuple[float, float, float]:
    """Where time starts, and φ there. Behind a saddle that is the sheet's image, with softened masses."""
    lens = _lens(point, 0.0, False)
    if lens.a1 < 0:
        lens = _lens(point, 0.0, point[RATIO] > 0)
        return lens.image1, lens.image2, phi(lens, lens.image1, lens.image2, 1.0)
    found, first = find_images(lens), (math.nan, math.nan, math.nan)
    for k in range(len(found)):
        if not found[k, PHI] >= first[2]:
            first = found[k, point_images.X1], found[k, point_images.X2], found[k, PHI]
    return first


@allocating
def _find_drifts(lens: Binary, x1: float, x2: float) -> None:
    """At the origin of time. An image is stationary, so only the softened masses feel it move."""
    points, drifts = np.zeros(WEIGHT + 2 * ROW * (PARAMETERS + 1)), lens.drifts
    points[X1], points[X2], points[WEIGHT] = x1, x2, 1.0
    weights(lens, points, 1)
    for k in range(PARAMETERS):
        drifts[k] = points[WEIGHT + 2 * ROW * (k + 1)]
    if lens.a1 > 0:
        return
    drifts[RATIO] = drifts[SEPARATION] = drifts[ANGLE] = 0.0
    y, gap, first = lens.point[Y], lens.point[SEPARATION], lens.masses[0, 2]
    cos, sin = math.cos(lens.point[THETA]), math.sin(lens.point[THETA])
    e1, e2 = math.cos(lens.point[ANGLE]), math.sin(lens.point[ANGLE])
    for k in range(2):
        d1, d2, mass = x1 - lens.masses[k, 0], x2 - lens.masses[k, 1], lens.masses[k, 2]
        square, arm = d1 * d1 + d2 * d2 + mass + 1e-300, first if k else -lens.masses[1, 2]
        t1, t2 = mass * d1 / square, mass * d2 / square
        drifts[Y] -= t1 * cos / lens.a1 + t2 * sin / lens.a2
        drifts[THETA] -= y * (t2 * cos / lens.a2 - t1 * sin / lens.a1)
        drifts[GAMMA] -= t1 * x1 / lens.a1 - t2 * x2 / lens.a2
        drifts[KAPPA] -= t1 * x1 / lens.a1 + t2 * x2 / lens.a2
        drifts[SEPARATION] += arm * (t1 * e1 + t2 * e2)
        drifts[ANGLE] += arm * gap * (t2 * e1 - t1 * e2)
        own = (2 * k - 1) * (math.log(square) + mass / square) / 2
        drifts[RATIO] -= first**2 * (own + gap * (t1 * e1 + t2 * e2))


@inlined
def _settings(v: Reals, lens: Binary, w: float) -> Settings:
    if w > (BRIGHT * min(abs(lens.a1), lens.a2)) ** 2 and v[5] > FINE_SUM[0]:
        return Settings(
            v[0] / 4, v[1], v[2], v[3], v[4], FINE_SUM[0], FINE_SUM[1], FINE_SUM[2], FINE_SUM[3], v[9]
        )
    return Settings(v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7], v[8], v[9])


@inlined
def _root(lens: Binary, w: float) -> tuple[float, float, float]:
    reach = 1.5 * extent(lens) + 12 / math.sqrt(w * min(abs(lens.a1), lens.a2))
    half = 2.0 ** math.ceil(math.log2(1.5 * reach))
    # A third of the way across, the masses are far from a corner on every level.
    return half * (5461 / 16384), half * (-5461 / 16384), half


@entry
def evaluate(
    constants: Reals, x: Reals, points: Reals, sign: float, out: Complexes, counts: Array, heard: Reals
) -> int:
    """Fill `out`, by point and by channel, at w = scale·x for each checked row of (scale, parameters...)."""
    zeros = leading_zeros(x)
    if zeros < 0:
        return UNSORTED
    for row in range(len(points)):
        scale, point, slopes = points[row, 0], points[row, 1:], out.shape[1] > 1
        x1, x2, offset = _origin(point)
        lens = _lens(point, offset, slopes)
        if slopes:
            _find_drifts(lens, x1, x2)
        for i in range(zeros):
            out[row, 0, i] = (1 if lens.a1 > 0 else -1j * sign) / math.sqrt(abs(lens.a1 * lens.a2))
        if zeros < len(x) and not _solve(
            lens,
            _root(lens, x[zeros] * scale),
            _settings(constants, lens, x[-1] * scale),
            x,
            zeros,
            scale,
            sign,
            out[row],
            counts,
            heard,
        ):
            return FAILED
    return DONE


@entry
def images(point: Reals) -> Reals:
    """The rows of `find_images`, with φ measured from the origin of time."""
    return find_images(_lens(point, _origin(point)[2], False))


@allocating
def _delay_rates(point: Reals, found: Reals) -> Reals:
    """The most that any image's τ is from 0, and then the most that it moves with each parameter."""
    x1, x2, offset = _origin(point)
    lens = _lens(point, offset, True)
    _find_drifts(lens, x1, x2)
    points, rates = np.zeros(WEIGHT + 2 * ROW * (PARAMETERS + 1)), np.zeros(PARAMETERS + 1)
    for i in range(len(found)):
        points[X1 + i], points[X2 + i], points[WEIGHT + i] = found[i, 0], found[i, 1], 1.0
    weights(lens, points, len(found))
    for i in range(len(found)):
        rates[0] = max(rates[0], abs(found[i, PHI]))
        for k in range(1, PARAMETERS + 1):
            rates[k] = max(rates[k], abs(points[WEIGHT + 2 * ROW * k + i]))
    return rates


@entry
def slope_gain(point: Reals, w: Reals, slopes: Complexes) -> float:
    """An estimate of the worst error in q·∂F/∂q, over its size or 1, for each unit of a cell's tolerance.

    A cell's error is multiplied by w·q·∂φ/∂q, which is found at the images and a Fresnel radius from them.
    """
    lens, worst, flattest = _lens(point, _origin(point)[2], False), 0.0, 1.0
    found = find_images(lens)
    rates = _delay_rates(point, found)
    for i in range(len(found)):
        flattest = min(flattest, abs(found[i, point_images.DETERMINANT]))
    fresnel, far = 1 / math.sqrt(min(abs(lens.a1), lens.a2)), math.hypot(lens.image1, lens.image2) + 1
    for k in range(PARAMETERS + 1):
        size = (
            1.0
            if k == 0
            else min(max(abs(point[k - 1]), 1.0), 2 * math.pi)
            if k - 1 in (THETA, ANGLE)
            else point[k - 1]
        )
        steepness = fresnel * (point[Y] if k - 1 == THETA else far if k - 1 >= GAMMA else 1.0)
        # The cells round a mass feel its motion most, until w damps them.
        lever = 1.5 * (1.0 if k - 1 == SEPARATION else point[SEPARATION] if k - 1 in (RATIO, ANGLE) else 0.0)
        for i in range(len(w)):
            scale = size * w[i] if k == 0 else size
            gain = size * (0.4 * w[i] * rates[k] + math.sqrt(w[i]) * steepness + min(w[i], 10.0) * lever)
            square = max(1.0, scale * scale * (slopes[k, i].real ** 2 + slopes[k, i].imag ** 2))
            if gain * gain > worst * square:
                worst = gain * gain / square
    # A bright image, or a ring, has more cells.
    bright = min(1 / math.sqrt(flattest + 1e-30), math.sqrt(w[-1]) * fresnel**2) if len(w) else 0.0
    return _CELLS * math.sqrt(worst * (1 + bright / 100))
