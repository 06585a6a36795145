"""Derivatives of F, taken under the integral with the path held still."""

import math

import numpy as np

from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.kernel.embedded import path, prefactor
from wavelens_grids.kernel.embedded.evaluate import band_path, band_sum
from wavelens_grids.kernel.embedded.roots import Coefficients, arrivals, coefficients, smooth_origin
from wavelens_grids.kernel.simd import WIDTH


def _in_band(lens: Coefficients, constants: Reals, smooth: bool, w: Reals) -> Complexes:
    """Along w, |y₁|, |y₂|, a₁ and a₂, for as many of the w as lie in the first one's band."""
    panels, places, top, first, u_first = band_path(lens, constants, w[0])
    w, u, rows = w[w < top], places.reshape(-1, WIDTH), arrivals(lens, False)
    x_first = min(rows[rows[:, 6] == 1].tolist())[2:4]
    # Near a ring the position has lost digits, but |x|² = 1/u has not.
    x_first = [x / (math.hypot(*x_first) * math.sqrt(u_first)) for x in x_first]
    squares = [x * x for x in x_first]
    if smooth and lens.a1 < 0:
        # The same terms, from the derivatives of `smooth_origin`.
        x_first = [math.sqrt(square) / a for a, square in zip(lens[:2], lens[2:], strict=True)]
        first, u_first = smooth_origin(lens), 1 / (1 + x_first[0] ** 2 + x_first[1] ** 2)
        squares = [x * x * (1 + 2 * u_first / a) for a, x in zip(lens[:2], x_first, strict=True)]

    def column(start: int) -> Complexes:
        return panels[:, start : start + WIDTH] + 1j * panels[:, start + WIDTH : start + 2 * WIDTH]

    def total(factor: Complexes | float, *, derivative: bool = False) -> Complexes:
        changed, weights = panels.copy(), column(path.WEIGHT_RE) * factor
        changed[:, path.WEIGHT_RE : path.CENTRE_RE] = np.hstack([weights.real, weights.imag])
        return band_sum(changed, first, prefactor.series(derivative=derivative), constants, w)

    along_y, along_a = [], []
    for a, y, x, square in zip(lens[:2], map(math.sqrt, lens[2:]), x_first, squares, strict=True):
        along_y.append(1j * w * total((x * u_first - y * u / (a - u)) / a))
        along_a.append(0.5j * w * total((y / (a - u)) ** 2 - square) - total(0.5 / (a - u)))
    along_w = total(1j * (column(path.RE) - first)) + total(1.0, derivative=True)
    return np.array([along_w, *along_y, *along_a])


def differentiate(
    constants: Reals, smooth: bool, w: Reals, y: float, theta: float, gamma: float, kappa: float
) -> Complexes:
    """Rows for w, y, θ, γ and κ, at ascending w ≥ 0. At a kink, on an axis, they are those of one side."""
    lens, slopes = coefficients(y, theta, gamma, kappa), np.zeros((5, len(w)), complex)
    done = int(np.count_nonzero(w == 0))
    slopes[3:, :done] = -0.5 / np.sqrt(complex(lens.a1 * lens.a2)) / np.array(lens[:2])[:, None]
    while done < len(w):
        part = _in_band(lens, constants, smooth, w[done:])
        slopes[:, done : done + part.shape[1]] = part
        done += part.shape[1]
    along_w, y1, y2, a1, a2 = slopes
    cos, sin = math.cos(theta), math.sin(theta)
    y1, y2 = y1 * math.copysign(1, cos), y2 * math.copysign(1, sin)
    return np.array([along_w, cos * y1 + sin * y2, y * (cos * y2 - sin * y1), a2 - a1, -a1 - a2])
