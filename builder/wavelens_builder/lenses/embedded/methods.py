"""F for the embedded lens by methods other than its integral, and where each can check a table."""

import functools
import math

import numpy as np

from wavelens_builder.errors import ValidityError
from wavelens_builder.lenses.abstract import AbstractLens
from wavelens_builder.lenses.by_method import Case, OtherMethod
from wavelens_builder.lenses.configuration import configure
from wavelens_builder.lenses.in_galaxy import fermat_of_masses, for_flow, off_caustics
from wavelens_builder.solvers.methods import exact, flow
from wavelens_builder.solvers.methods.validity import warn_if_poor, waves
from wavelens_builder.solvers.plane.fermat import Fermat
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.geometry import Image
from wavelens_grids.tables.by_method import MethodTable

_GO_ERROR = 1e-3


def fermat(**point: float) -> Fermat:
    return fermat_of_masses("embedded", [(1.0, 0j)], point)


def _flow(w: Reals, **point: float) -> Complexes:
    return flow.in_plane(fermat(**point), w)


def _exact(w: Reals, y: float, theta: float, gamma: float, kappa: float) -> Complexes:
    """A sheet of mass only rescales the isolated lens."""
    if gamma:
        raise ValidityError("method 'exact' covers the embedded lens only at gamma = 0")
    return exact.amplification(configure("point", {"y": y / math.sqrt(1 - kappa)}), w) / (1 - kappa)


def _omitted(images: list[Image], w: Reals, point: dict[str, float]) -> Reals:
    """Roughly what geometric optics leaves out: an image's 1/w term grows as its magnification cubed."""
    total = np.zeros(len(w))
    for image in images:
        u = 1 / (image.position[0] ** 2 + image.position[1] ** 2)
        bend = abs(image.magnification) * max(u, abs(1 - point["kappa"]) + point["gamma"])
        total += image.amplitude * (1 + u * u * abs(image.magnification) * bend * (1 + bend)) / w
    return total


def _go(lens: AbstractLens, w: Reals, **point: float) -> Complexes:
    images = lens.find_images(point)
    values = waves(images, w)
    return warn_if_poor("go", w, values, _omitted(images, w, point))


def _for_exact(table: MethodTable, case: Case) -> Case | None:
    point = {**case.point, "gamma": table.domain["gamma"][0]}
    return Case("no shear", point, case.w) if point["kappa"] <= 0.99 and point["y"] >= 1e-4 else None


def _for_go(table: MethodTable, case: Case) -> Case | None:
    if not off_caustics(case):
        return None
    return case._replace(w=case.w[_omitted(table.find_images(**case.point), case.w, case.point) < _GO_ERROR])


def others(lens: AbstractLens) -> dict[str, OtherMethod]:
    return {
        "flow": OtherMethod(_flow, 1e-3, (0.1, 100.0), for_flow),
        "exact": OtherMethod(_exact, 1e-10, restrict=_for_exact),
        "go": OtherMethod(functools.partial(_go, lens), _GO_ERROR, (1e3, np.inf), _for_go),
    }
