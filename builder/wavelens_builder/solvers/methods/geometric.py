"""Geometric optics, its 1/w correction, and the term from a central cusp (Tambalo et al., section III A)."""

import math

import numpy as np
from scipy.special import gamma, jv

from wavelens_builder.solvers.methods.validity import check_phases, warn_if_poor, waves
from wavelens_builder.solvers.optics.configuration import Configuration
from wavelens_builder.solvers.optics.images import RadialImage, radial_images
from wavelens_builder.solvers.plane.fermat import Fermat
from wavelens_builder.solvers.plane.search import find_images
from wavelens_grids.interface.arrays import Complexes, Reals


def _images(method: str, configuration: Configuration) -> list[RadialImage]:
    caustic = configuration.solver.caustic()
    if configuration.y < 1e-9 or (caustic and abs(configuration.y / caustic - 1) < 1e-9):
        raise configuration.refuse(
            method, "the source is on the caustic or on the axis, where geometric optics fails. Use 'contour'"
        )
    return radial_images(configuration)


def _ghosts(configuration: Configuration, w: Reals) -> Reals:
    """The size of the Airy tail that a fold leaves outside its caustic."""
    solver, total = configuration.solver, np.zeros(len(w))
    for x in solver.folds:
        alpha, third = (solver.derivative(x, order) for order in (1, 3))
        if (gap := configuration.y - abs(alpha - x)) > 0:
            slope = math.sqrt(2 * abs(third) * gap)
            total += math.sqrt(x / configuration.y / slope) * np.exp(
                -w * gap * min(gap / slope, x + gap ** (1 / 3))
            )
    return total


def _centre(configuration: Configuration, w: Reals) -> Reals:
    return np.array([configuration.solver.centre_size(configuration.y, frequency) for frequency in w])


def _sum(images: list[RadialImage], w: Reals, *, corrected: bool) -> tuple[Complexes, Reals]:
    """The images' waves, and the size of the next order."""
    check_phases([entry.image for entry in images], w)
    values, omitted = np.zeros(len(w), complex), np.zeros(len(w))
    for entry in images:
        values += entry.image.wave(w) * (1 + 1j * entry.correction / w if corrected else 1)
        # Δ can pass through zero by chance while the next order does not.
        size = abs(entry.correction) / w
        floor = (abs(entry.image.amplitude - 1) if entry.image.type == "minimum" else 1) / 4
        omitted += entry.image.amplitude * ((0 if corrected else size) + 4 * size**2)
        omitted += floor * min(entry.image.amplitude, 1) / (w * (1 + entry.image.position[0] ** 2)) ** 2
    return values, omitted


def _plain(method: str, configuration: Configuration, w: Reals) -> tuple[Complexes, Reals]:
    values, omitted = _sum(_images(method, configuration), w, corrected=method == "bgo")
    return values, omitted + _ghosts(configuration, w) + _centre(configuration, w)


def go(configuration: Configuration, w: Reals) -> Complexes:
    return warn_if_poor("go", w, *_plain("go", configuration, w))


def bgo(configuration: Configuration, w: Reals) -> Complexes:
    return warn_if_poor("bgo", w, *_plain("bgo", configuration, w))


def rgo(configuration: Configuration, w: Reals) -> Complexes:
    """bGO of the minimum and the saddle, and the centre's term in place of any central image."""
    configuration.require("rgo")
    y, k = configuration.y, configuration.parameters.get("k", 1.0)
    outer = [entry for entry in _images("rgo", configuration) if entry.image.type != "maximum"]
    values, omitted = _sum(outer, w, corrected=True)
    if k == 1:
        # For the SIS the Bessel function can be integrated too, which makes the term hold at any y.
        centre = (1j if y < 1 else 1) / (w * abs(1 - y * y) ** 1.5)
        relative = (6 + 9 * y * y) / (2 * w * (1 - y * y) ** 2)
    else:
        a = 1 / (2 - k)
        peak = (1j * w) ** -a
        reach = w * y * np.abs(peak)
        if (w * np.abs(peak) ** 2).max() > 100:
            raise configuration.refuse("rgo", f"the centre's term diverges at w = {w[0]:.3g}. Use 'contour'")
        if reach.max() > 3:
            raise configuration.refuse(
                "rgo",
                f"the centre's term needs y·w^{1 - a:.3g} well below 1, and it is {reach.max():.3g}. "
                "Use 'contour', or 'bgo' at high w",
            )
        centre = (
            -((1j * w * a) ** (1 - 2 * a)) * gamma(2 * a) * jv(0, w * y * peak) * np.exp(0.5j * w * peak**2)
        )
        moment = gamma(4 * a) / gamma(2 * a) / a ** (2 * a)
        relative = moment * (reach**2 / 4 + w * np.abs(peak) ** 2 / 2)
    values += centre * np.exp(1j * w * (y * y / 2 - configuration.phi_min))
    return warn_if_poor("rgo", w, values, omitted + np.abs(centre) * relative + _ghosts(configuration, w))


def go_in_plane(fermat: Fermat, w: Reals) -> Complexes:
    """With no symmetry there is no Δ; the closest two delays set the frequency that resolves the images."""
    images, phi_min = find_images(fermat)
    with np.errstate(all="ignore"):
        centres = fermat.value(fermat.centres + 1e-9) - phi_min
    omitted = np.zeros(len(w))
    for image in images:
        gaps = [abs(image.delay - other.delay) for other in images if other.type != image.type]
        omitted += 0.2 * image.amplitude / (w * min([*gaps, *np.abs(centres - image.delay), 1.0]) + 1e-300)
    return warn_if_poor("go", w, waves(images, w), omitted)
