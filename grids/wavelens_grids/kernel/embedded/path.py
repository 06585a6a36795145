"""Quadrature nodes on a path in v that serves one band of w: the integral is Σ c·exp(iwΨ).

The path is a polyline, lifted where Ψ′ > 0 and lowered where Ψ′ < 0, so that the integrand dies away from
the images. Each tail is one turn of 2πi, which stands for all its turns.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.kernel.embedded.roots import Coefficients, inverse, phase, size, slope
from wavelens_grids.kernel.jit import helper, inlined
from wavelens_grids.kernel.simd import WIDTH

_NODES, _WEIGHTS = legendre.leggauss(WIDTH)
# A panel's row: Ψ and c at its nodes, then a disc that holds its Ψ, its least Im Ψ, and whether it is a tail.
RE, IM, WEIGHT_RE, WEIGHT_IM = range(0, 4 * WIDTH, WIDTH)
CENTRE_RE, CENTRE_IM, RADIUS, LEAST, TAIL, ROW = range(4 * WIDTH, 4 * WIDTH + 6)
MOST_PANELS = 1024
_DEEPEST = 80
# Higher than this, the path would near the singularities at Im v = ±π.
_HIGHEST = 1.6
_MARGIN = 1.2
SCRATCH = 24 + 2 * _DEEPEST


class Constants(NamedTuple):
    """A stored table holds these, so that a version keeps its values."""

    # The path leaves the axis by this share of the distance to the nearest zero or pole of Ψ′.
    lift: float = 0.6
    # Radians by which the phase may turn over half a panel. Eight Gauss points are then good to 1e-9.
    turn: float = 2.2
    # The longest panel, in v and in distances from a pole.
    length: float = 1.6
    closeness: float = 0.75
    # A panel is left out where w·Im Ψ is above this.
    depth: float = 21.0
    # The largest |δw·δΨ| in a Taylor series of 16 terms, which is then good to 1e-9.
    reach: float = 1.8


@inlined
def _pole(a: float) -> complex:
    return complex(math.log(abs(a)), 0.0 if a > 0 else math.pi)


@helper
def _corners(lens: Coefficients, roots: Complexes, clearance: float, lift: float, scratch: Complexes) -> int:
    """Fills scratch[6:] with the corners, over each zero and pole and midway between them."""
    points, corners = scratch[:6], scratch[6:]
    for k in range(6):
        point, j = cmath.log(roots[k]) if k < 4 else _pole(lens.a1 if k == 4 else lens.a2), k
        while j and points[j - 1].real > point.real:
            points[j] = points[j - 1]
            j -= 1
        points[j] = point
    first, second, count = _pole(lens.a1), _pole(lens.a2), 0
    for k in range(13):
        x = (points[max(k - 1, 0) // 2].real + points[min(k // 2, 5)].real) / 2
        x += _MARGIN * ((k == 12) - (k == 0))
        if x in (first, second):
            height = -clearance
        elif min(size(x - first), size(x - second)) < clearance:
            continue
        else:
            distance = math.inf
            for point in points:
                distance = min(distance, size(x - point))
            height = math.copysign(min(lift * distance, _HIGHEST), slope(lens, math.exp(x)))
        if not count or complex(x, height) != corners[count - 1]:
            corners[count] = complex(x, height)
            count += 1
    return count


@inlined
def _amplitude(lens: Coefficients, half: complex, u: complex) -> complex:
    """1/(√(a₁ − u)·√(a₂ − u)), continuous along the path; `half` is e^(v/2). Each factor has Re > 0."""
    outer, inner, modulus = 1 + 0j, 1 + 0j, size(u)
    for a in (lens.a1, lens.a2):
        if modulus < abs(a):
            outer, inner = outer * (math.sqrt(a) if a > 0 else 1j * math.sqrt(-a)), inner * (a - u) * (1 / a)
        else:
            outer, inner = outer * 1j * half, inner * (u - a) * inverse(u)
    big = math.sqrt((size(inner) + abs(inner.real)) / 2)
    small = inner.imag / (2 * big)
    root = complex(big, small) if inner.real >= 0 else complex(abs(small), math.copysign(big, inner.imag))
    return inverse(outer * root)


@helper
def _fill(lens: Coefficients, middle: complex, half: complex, row: Reals, places: Complexes) -> None:
    for n in range(WIDTH):
        v = middle + half * _NODES[n]
        root = cmath.rect(math.exp(v.real / 2), v.imag / 2)
        u = places[n] = root * root
        psi, weight = phase(lens, v, u), _amplitude(lens, root, u) * half * _WEIGHTS[n]
        row[RE + n], row[IM + n], row[WEIGHT_RE + n], row[WEIGHT_IM + n] = (
            psi.real,
            psi.imag,
            weight.real,
            weight.imag,
        )


@inlined
def _phase_at(lens: Coefficients, v: complex) -> complex:
    return phase(lens, v, cmath.rect(math.exp(v.real), v.imag))


@inlined
def _distance(v: complex, point: complex) -> float:
    rise = v.imag - point.imag
    return size(complex(v.real - point.real, rise - 2 * math.pi * np.rint(rise / (2 * math.pi))))


@helper
def lay(
    lens: Coefficients,
    roots: Complexes,
    band: tuple[float, float],
    constants: Constants,
    scratch: Complexes,
    panels: Reals,
    places: Complexes,
) -> int:
    """Fill `panels`, and `places` with u at their nodes. Returns their number, or −1 if there is no room."""
    corners, stack = scratch[6:24], scratch[24:]
    last = _corners(lens, roots, min(2 / band[1], 0.5), constants.lift, scratch) - 1
    first, second, count, turn = _pole(lens.a1), _pole(lens.a2), 0, 2j * math.pi
    start = corners[0] + turn
    at_start = _phase_at(lens, start)
    for leg in range(last + 2):
        # The stack holds the ends that are still to be reached, each with its phase.
        stack[0], height = corners[leg] if leg <= last else corners[last] + turn, 2
        stack[1] = _phase_at(lens, stack[0])
        while height:
            end, at_end = stack[height - 2], stack[height - 1]
            middle, half = (start + end) * 0.5, (end - start) * 0.5
            at_middle = _phase_at(lens, middle)
            least = min(at_start.imag, at_middle.imag, at_end.imag)
            # Beside a complex root, Im Ψ dips between the three points.
            least = max(least - 0.5 * size(at_start - 2 * at_middle + at_end), min(least, 0.0))
            radius, alive = (
                max(size(at_middle - at_start), size(at_end - at_middle)),
                least * band[0] < constants.depth,
            )
            if alive:
                # The error goes as exp(−w·least)·(w·radius)^16, and is largest at this w.
                w = band[1] if least * band[1] <= 16 else max(16 / least, band[0])
                room = min(_distance(middle, first), _distance(middle, second))
                fine = 2 * size(half) <= min(constants.length, constants.closeness * room)
                fine &= w * radius <= constants.turn * math.exp(w * least / 16)
            else:
                # Three points show that a panel is dead only if Ψ′ has no zero or pole near it.
                fine = True
                for k in range(6):
                    fine &= 2 * size(half) <= _distance(middle, scratch[k])
            if height == len(stack) or count == len(panels):
                return -1
            if not fine:
                stack[height], stack[height + 1] = middle, at_middle
                height += 2
                continue
            if alive:
                row = panels[count]
                _fill(lens, middle, half, row, places[WIDTH * count :])
                row[CENTRE_RE], row[CENTRE_IM], row[RADIUS] = at_middle.real, at_middle.imag, radius
                row[LEAST], row[TAIL] = least, leg == 0 or leg > last
                count += 1
            start, at_start, height = end, at_end, height - 2
    return count
