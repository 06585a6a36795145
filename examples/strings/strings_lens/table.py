"""The lens's own method. A server needs only this file."""

import functools
import itertools

import numpy as np

from wavelens_grids.tables import Curves, Image, MethodTable

_gauss = functools.cache(np.polynomial.legendre.leggauss)


def _sides(y, theta, ratio):
    """For each axis, and each side of its string: where the ray passes, as (sign, distance, delay)."""
    for source, pull in ((y * np.cos(theta), 1.0), (y * np.sin(theta), ratio)):
        yield [(sign, pull + sign * source, pull * (abs(source) - sign * source)) for sign in (1, -1)]


def amplification(erf, w, **point):
    """The integral is a product over the axes, and each side of a string gives an error function."""
    first, second = (
        sum(np.exp(1j * w * delay) * (1 + erf(x * np.sqrt(w / 2j))) / 2 for _, x, delay in sides)
        for sides in _sides(**point)
    )
    return first * second


class StringsTable(MethodTable, method="strings-quadrature"):
    lens_name = "strings"

    def _erf(self, z):
        t, weights = _gauss(self.constants["nodes"])
        return z / np.sqrt(np.pi) * (np.exp(-(np.outer(z, (1 + t) / 2) ** 2)) @ weights)

    def compute(self, w, **point):
        return amplification(self._erf, w, **point)

    def find_images(self, **point):
        found = [
            Image((one[0] * one[1], two[0] * two[1]), one[2] + two[2], 1.0, "minimum")
            for one, two in itertools.product(*_sides(**point))
            if one[1] > 0 and two[1] > 0
        ]
        return sorted(found, key=lambda image: image.delay)

    def find_curves(self, ratio):
        box = np.array([(1, ratio), (-1, ratio), (-1, -ratio), (1, -ratio)])
        return Curves(caustics=[box], centres=[(0, 0)], remark="Inside the box there are four images.")
