"""The four stationary points of the phase. The positive real ones are the images, at x_k = y_k/(a_k − u)."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.kernel.elementary import fma
from wavelens_grids.kernel.jit import entry, helper, inlined

# A source on an axis is moved off it by 1e-14, which keeps the roots apart from the poles.
_LEAST_SQUARE = 1e-28
_ON_POLE = 2e-15
_MOST_STEPS = 200


class Coefficients(NamedTuple):
    a1: float
    a2: float
    p: float
    q: float


@inlined
def _one_less(kappa: float, gamma: float) -> float:
    """1 − κ − γ without the rounding of 1 − κ, which is large beside a small result."""
    rest = 1 - kappa
    return (rest - gamma) + ((1 - rest) - kappa)


@entry
def coefficients(y: float, theta: float, gamma: float, kappa: float) -> Coefficients:
    p, q = (y * math.cos(theta)) ** 2, (y * math.sin(theta)) ** 2
    return Coefficients(
        _one_less(kappa, gamma), _one_less(kappa, -gamma), max(p, _LEAST_SQUARE), max(q, _LEAST_SQUARE)
    )


@inlined
def inverse(z: complex) -> complex:
    """Quicker than a division, and never raises."""
    return z.conjugate() * (1 / (z.real * z.real + z.imag * z.imag))


@inlined
def size(z: complex) -> float:
    return math.sqrt(z.real * z.real + z.imag * z.imag)


@inlined
def phase(lens: Coefficients, v: complex, u: complex) -> complex:
    pull = lens.p / lens.a1 * inverse(lens.a1 - u) + lens.q / lens.a2 * inverse(lens.a2 - u)
    return (v - u * pull) * 0.5


@inlined
def slope(lens: Coefficients, u: float) -> float:
    """2 dΨ/dv."""
    return 1 - u * (lens.p / (lens.a1 - u) ** 2 + lens.q / (lens.a2 - u) ** 2)


@inlined
def _from_pole(lens: Coefficients, u: complex) -> float:
    return min(size(u - lens.a1) / abs(lens.a1), size(u - lens.a2) / lens.a2)


@helper
def find_roots(lens: Coefficients, roots: Complexes) -> None:
    """Aberth's method on the quartic, left in factors so that roots beside a pole keep their digits."""
    for k, (a, square) in enumerate(((lens.a1, lens.p), (lens.a2, lens.q))):
        # Each pole's own two roots, turned a little off the real axis.
        reach = square / 2 + cmath.sqrt(complex(square * (a + square / 4)))
        roots[2 * k] = a + reach * complex(1, 0.1 + 0.13 * k)
        roots[2 * k + 1] = a - a * reach * inverse(a + reach) * complex(1, 1e-9) * (1 - 1e-9 * k)
    for _ in range(_MOST_STEPS):
        settled = True
        for k in range(4):
            u = roots[k]
            if _from_pole(lens, u) < _ON_POLE:
                continue
            first, second = inverse(u - lens.a1), inverse(u - lens.a2)
            one, other = lens.p * first * first, lens.q * second * second
            value, rate = 1 - u * (one + other), 2 * u * (one * first + other * second) - one - other
            pull = 2 * (first + second)
            for j in range(4):
                if roots[j] != u:
                    pull -= inverse(u - roots[j])
            step = value * inverse(rate + value * pull)
            if size(step) < math.inf:
                roots[k] = u - step
            near = min(size(u), size(u - lens.a1), size(u - lens.a2))
            settled &= size(step) <= 1e-10 * near + 4e-16 * size(u) or size(value) < 2e-15
        if settled:
            return


@inlined
def is_image(lens: Coefficients, u: complex) -> bool:
    gap = _from_pole(lens, u)
    return u.real > 0 and gap >= _ON_POLE and abs(u.imag) <= u.real * (1e-5 * min(gap, 1.0) + 1e-17)


@inlined
def _real_phase(lens: Coefficients, u: float) -> float:
    return phase(lens, complex(math.log(u)), complex(u)).real


@helper
def first_arrival(lens: Coefficients, roots: Complexes) -> tuple[float, float]:
    """Ψ and u of the earliest image."""
    earliest, where = math.inf, math.nan
    for u in roots:
        if is_image(lens, u) and _real_phase(lens, u.real) < earliest:
            earliest, where = _real_phase(lens, u.real), u.real
    return earliest, where


@inlined
def _quotient(y: float, turn: float, a: float) -> tuple[float, float]:
    """y²(1 + turn)/(4a) in two parts."""
    square, share = y * y, 1 + turn
    top = square * share
    rest = fma(square, share, -top) + fma(y, y, -square) * share + square * ((1 - share) + turn)
    return top / a / 4, (fma(-(top / a), a, top) + rest) / a / 4


@helper
def lost_phase(lens: Coefficients, y: float, theta: float, first: float, u: float) -> float:
    """What rounding has taken from the first image's Ψ, if that image is close to the mass.

    Ψ is then up to 5e4, and its last digit is 1e-5 radians at the highest w.
    """
    if u < 4 * max(abs(lens.a1), lens.a2):
        return 0.0
    turn = math.cos(2 * theta)
    (one, one_rest), (two, two_rest) = _quotient(y, turn, lens.a1), _quotient(y, -turn, lens.a2)
    small = (math.log(u) - lens.p / (lens.a1 - u) - lens.q / (lens.a2 - u)) / 2
    large, other = (one, two) if abs(one) > abs(two) else (two, one)
    return (((large - first) + other) + small) + (one_rest + two_rest)


@entry
def smooth_origin(lens: Coefficients) -> float:
    """Ψ at the sheet's own image, with ln r replaced by ln(r² + 1)/2."""
    return -(math.log1p(lens.p / lens.a1**2 + lens.q / lens.a2**2) + 1) / 2


@entry
def arrivals(lens: Coefficients, smooth: bool) -> Reals:
    """A row for each root: Re τ, |Im τ|, x₁, x₂, the Hessian's determinant and trace, and 1 for an image.

    The position is that for a source in the first quadrant. A complex root is the echo of images that a
    fold has just taken away, and its determinant is the modulus. `smooth` asks for that origin of time.
    """
    roots, rows = np.empty(4, np.complex128), np.zeros((4, 7))
    find_roots(lens, roots)
    smooth = smooth and lens.a1 < 0
    first = smooth_origin(lens) if smooth else first_arrival(lens, roots)[0]
    for k, root in enumerate(roots):
        real = is_image(lens, root)
        if not (real or (root.real > abs(root.imag) and _from_pole(lens, root) >= _ON_POLE)):
            rows[k, 1] = rows[k, 4] = math.inf
            continue
        u = complex(root.real) if real else root
        d1, d2 = lens.a1 - u, lens.a2 - u
        one, two = lens.p * inverse(d1 * d1), lens.q * inverse(d2 * d2)
        # Beside a pole the difference has lost its digits, but |x|² = 1/u has not.
        if size(d1) < 1e-6 * size(d2):
            one = inverse(u) - two
        elif size(d2) < 1e-6 * size(d1):
            two = inverse(u) - one
        tau, determinant = phase(lens, cmath.log(u), u) - first, d1 * d2 + 2 * u * u * (one * d2 + two * d1)
        rows[k, 0], rows[k, 1], rows[k, 6] = tau.real if smooth else max(tau.real, 0.0), abs(tau.imag), real
        rows[k, 2] = math.copysign(math.sqrt(size(one)), d1.real)
        rows[k, 3] = math.copysign(math.sqrt(size(two)), d2.real)
        rows[k, 4], rows[k, 5] = determinant.real if real else size(determinant), lens.a1 + lens.a2
    return rows
