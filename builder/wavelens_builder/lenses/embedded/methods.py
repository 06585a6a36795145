"""F for the embedded lens by methods other than its integral. Each takes positive, ascending w."""

import math
from collections.abc import Callable

import numpy as np

from wavelens_builder.errors import ValidityError
from wavelens_builder.lenses.embedded.optics import images, plane_lens
from wavelens_builder.lenses.plane import Fermat
from wavelens_builder.solvers.methods import exact, flow
from wavelens_builder.solvers.methods.validity import warn_if_poor
from wavelens_builder.solvers.optics.configuration import configure
from wavelens_grids.interface.arrays import Complexes, Reals


def fermat(y: float, theta: float, gamma: float, kappa: float) -> Fermat:
    return Fermat(plane_lens(gamma, kappa), y * complex(math.cos(theta), math.sin(theta)), {})


def _flow(w: Reals, *point: float) -> Complexes:
    return flow.in_plane(fermat(*point), w)


def _exact(w: Reals, y: float, _theta: float, gamma: float, kappa: float) -> Complexes:
    """A sheet of mass only rescales the isolated lens."""
    if gamma:
        raise ValidityError("method 'exact' covers the embedded lens only at gamma = 0")
    return exact.amplification(configure("point", {"y": y / math.sqrt(1 - kappa)}), w) / (1 - kappa)


def omitted(w: Reals, *point: float) -> Reals:
    """Roughly what geometric optics leaves out: an image's 1/w term grows as its magnification cubed."""
    found, total = images(*point), np.zeros(len(w))
    for image in found:
        u = 1 / (image.position[0] ** 2 + image.position[1] ** 2)
        bend = abs(image.magnification) * max(u, abs(1 - point[3]) + point[2])
        total += image.amplitude * (1 + u * u * abs(image.magnification) * bend * (1 + bend)) / w
    return total


def _go(w: Reals, *point: float) -> Complexes:
    values = sum((image.wave(w) for image in images(*point)), np.zeros(len(w), complex))
    return warn_if_poor("go", w, values, omitted(w, *point))


OTHERS: dict[str, Callable[..., Complexes]] = {"flow": _flow, "exact": _exact, "go": _go}
