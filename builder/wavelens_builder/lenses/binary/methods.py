"""F for the binary lens by methods other than the surface, and where each can check a table."""

import functools

import numpy as np

from wavelens_builder.errors import ValidityError
from wavelens_builder.lenses.by_method import Case, MethodLens, OtherMethod
from wavelens_builder.lenses.in_galaxy import fermat_of_masses, for_flow, off_caustics
from wavelens_builder.lenses.registry import find_lens
from wavelens_builder.solvers.methods import flow
from wavelens_builder.solvers.methods.validity import warn_if_poor, waves
from wavelens_builder.solvers.plane.fermat import Fermat
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.tables.binary import masses_of
from wavelens_grids.tables.by_method import MethodTable

_GO_ERROR = 1e-3


def fermat(**point: float) -> Fermat:
    masses = list(zip(*(part.tolist() for part in masses_of(**point)), strict=True))
    return fermat_of_masses("binary", masses if point["ratio"] * point["separation"] else [(1.0, 0j)], point)


def _flow(w: Reals, **point: float) -> Complexes:
    return flow.in_plane(fermat(**point), w)


def _one_mass(w: Reals, ratio: float, separation: float, angle: float, **rest: float) -> Complexes:
    if ratio:
        raise ValidityError("method 'embedded' covers the binary lens only at ratio = 0")
    return find_lens("embedded_smooth").amplifier().amplification(w, **rest)


def _omitted(table: MethodTable, w: Reals, point: dict[str, float]) -> Reals:
    """Roughly what geometric optics leaves out: each image's 1/w term, and the tail outside a fold."""
    (masses, places), total = masses_of(**point), np.zeros(len(w))

    def sizes(z: Complexes) -> list[Reals]:
        """Bounds on the second, third and fourth derivatives of φ."""
        r = np.abs(z[:, None] - places[masses > 0]) + 1e-30
        second, third, fourth = (k * r**-n @ masses[masses > 0] for k, n in ((1, 2), (2, 3), (6, 4)))
        return [second + abs(1 - point["kappa"]) + point["gamma"], third, fourth]

    for image in table.find_images(**point):
        second, third, fourth = sizes(np.array([complex(*image.position)]))
        soft = abs(image.magnification) * second
        total += image.amplitude * (fourth * soft**2 / 4 + third**2 * soft**3 / 2) / w
    curves = table.find_curves(**{name: point[name] for name in table.parameters[2:]})
    for caustic, critical in zip(curves.caustics, curves.critical_curves, strict=True):
        offsets = caustic @ np.array([1, 1j]) - point["y"] * np.exp(1j * point["theta"])
        second, third, _ = sizes(critical[1:] @ np.array([1, 1j]))
        gap = np.maximum(np.abs(offsets[1:]) - np.abs(np.diff(offsets)), 1e-30)
        decay = np.outer(w, np.minimum(gap**1.5 / np.sqrt(3 * third), gap**2 / second / 3))
        total += (np.exp(-decay) / np.sqrt(second * np.sqrt(third * gap))).max(axis=1)
    return total


def _go(lens: MethodLens, w: Reals, **point: float) -> Complexes:
    values = waves(lens.find_images(point), w)
    # The tail of a fold is worked out for each point of the caustic, so take few w and let it only fall.
    few = w[:: max(len(w) // 64, 1)]
    omitted = _omitted(lens.default_table, few, point)[few.searchsorted(w, "right") - 1]
    return warn_if_poor("go", w, values, omitted)


def _for_flow(table: MethodTable, case: Case) -> Case | None:
    """It cannot follow the contours round a very light mass, or between two very close ones."""
    apart = case.point["ratio"] > 1e-2 and case.point["separation"] > 0.1
    return for_flow(table, case) if apart else None


def _for_one_mass(table: MethodTable, case: Case) -> Case | None:
    return None if table.domain["ratio"][0] else Case("one mass", {**case.point, "ratio": 0.0}, case.w)


def _for_go(table: MethodTable, case: Case) -> Case | None:
    if not off_caustics(case):
        return None
    return case._replace(w=case.w[_omitted(table, case.w, case.point) < _GO_ERROR])


def others(lens: MethodLens) -> dict[str, OtherMethod]:
    return {
        "embedded": OtherMethod(_one_mass, 1e-6, restrict=_for_one_mass),
        "flow": OtherMethod(_flow, 1e-3, (0.1, 100.0), _for_flow),
        "go": OtherMethod(functools.partial(_go, lens), _GO_ERROR, (1e3, np.inf), _for_go),
    }
