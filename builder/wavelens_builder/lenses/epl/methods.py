"""F for the elliptical power law by methods other than the surface, and where each can check a table."""

import functools

import numpy as np

from wavelens_builder.errors import ValidityError
from wavelens_builder.lenses.by_method import Case, MethodLens, OtherMethod
from wavelens_builder.lenses.configuration import configure
from wavelens_builder.lenses.in_galaxy import for_flow, off_caustics
from wavelens_builder.solvers.methods import contour, flow, sum_optics
from wavelens_builder.solvers.plane.fermat import Fermat
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.tables.by_method import MethodTable
from wavelens_grids.tables.epl import configuration

_GO_ERROR = 1e-3


def fermat(**point: float) -> Fermat:
    return sum_optics.fermat("epl", configuration(**point))


def _flow(w: Reals, **point: float) -> Complexes:
    return flow.in_plane(fermat(**point), w)


def _round(
    w: Reals, y: float, k: float, axis_ratio: float, gamma: float, kappa: float, **_: float
) -> Complexes:
    """A sheet of mass only rescales the isolated lens."""
    if axis_ratio != 1 or gamma:
        raise ValidityError("method 'contour' covers the lens 'epl' only at axis_ratio = 1 and gamma = 0")
    rest, radius = 1 - kappa, (1 - kappa) ** (-1 / k)
    isolated = configure("gsis", {"y": y / (rest * radius), "k": k})
    return contour.amplification(isolated, w * rest * radius**2) / rest


def _go(lens: MethodLens, w: Reals, **point: float) -> Complexes:
    return sum_optics.go(configuration(**point), lens.find_images(point), w)


def _for_round(table: MethodTable, case: Case) -> Case | None:
    if table.domain["axis_ratio"][1] < 1 or table.domain["gamma"][0] or case.point["kappa"] > 0.8:
        return None
    return Case("round", {**case.point, "axis_ratio": 1.0, "gamma": 0.0}, case.w)


def _for_flow(table: MethodTable, case: Case) -> Case | None:
    """It cannot follow the contours near a ring, or round images that lie very far out."""
    near = case.point["y"] > 0.05 and case.point["gamma"] + case.point["kappa"] <= 0.7
    return for_flow(table, case) if near else None


def _for_go(table: MethodTable, case: Case) -> Case | None:
    if not off_caustics(case):
        return None
    own = configuration(**case.point)
    return case._replace(w=case.w[sum_optics.omitted(own, own.images(), case.w) < _GO_ERROR])


def others(lens: MethodLens) -> dict[str, OtherMethod]:
    return {
        "contour": OtherMethod(_round, contour.ERROR, restrict=_for_round),
        "flow": OtherMethod(_flow, 1e-3, (0.1, 100.0), _for_flow),
        "go": OtherMethod(functools.partial(_go, lens), _GO_ERROR, (1e3, np.inf), _for_go),
    }
