"""Geometric optics for a sum of parts, and the same sum as `flow` takes a lens."""

from collections.abc import Mapping

import numpy as np

from wavelens_builder.errors import ValidityError
from wavelens_builder.solvers.methods.validity import warn_if_poor, waves
from wavelens_builder.solvers.plane.fermat import Fermat
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.geometry import Image
from wavelens_grids.kernel.surface.parts.images import G1, G2, H11, H12, H22, ROOM, VARYING
from wavelens_grids.sums.configuration import Configuration
from wavelens_grids.sums.optics import HOLE
from wavelens_grids.sums.parts import centres

_AROUND = np.exp(2j * np.pi * (np.arange(4) + 0.3) / 4)


def _sizes(configuration: Configuration, z: Complexes) -> tuple[Reals, Reals, Reals]:
    """Bounds on the second, third and fourth derivatives of φ."""
    rows = configuration.survey(z)
    second = (
        np.abs(rows[:, H11] + rows[:, H22]) + np.hypot(rows[:, H11] - rows[:, H22], 2 * rows[:, H12])
    ) / 2
    room = np.maximum(rows[:, ROOM], HOLE)
    return second, 2 * rows[:, VARYING] / room, 6 * rows[:, VARYING] / room**2


def _of_centres(configuration: Configuration, w: Reals) -> Reals:
    """A cusp diffracts. A disc of radius r adds w·r², if the phase turns by under 1 across it, times w·δψ."""
    radii, total = np.geomspace(1e-10, 1, 41), np.zeros(len(w))
    for centre in centres(configuration.parts):
        rows = configuration.survey((centre + np.outer(radii, _AROUND)).ravel()).reshape(len(radii), 4, -1)
        turn = np.outer(w, np.maximum.accumulate(np.hypot(rows[..., G1], rows[..., G2]).min(axis=1) * radii))
        bend = np.minimum(np.outer(w, rows[..., VARYING].max(axis=1) * radii**2), 1)
        total += (np.outer(w, radii**2) * bend * np.exp(-turn / 2)).max(axis=1)
    return total


def omitted(configuration: Configuration, images: list[Image], w: Reals) -> Reals:
    """Roughly what geometric optics leaves out: the images' 1/w terms, the centres and the folds' tails."""
    total = _of_centres(configuration, w)
    for image in images:
        second, third, fourth = _sizes(configuration, np.array([complex(*image.position)]))
        soft = abs(image.magnification) * second
        total += image.amplitude * (fourth * soft**2 / 4 + third**2 * soft**3 / 2) / w
    for caustic, critical in zip(*configuration.curves(), strict=True):
        (second, third, _), offsets = _sizes(configuration, critical[1:]), caustic - configuration.source
        gap = np.maximum(np.abs(offsets[1:]) - np.abs(np.diff(offsets)), 1e-30)
        decay = np.outer(w, np.minimum(gap**1.5 / np.sqrt(3 * third), gap**2 / second / 3))
        total += (np.exp(-decay) / np.sqrt(second * np.sqrt(third * gap))).max(axis=1)
    return total


def go(configuration: Configuration, images: list[Image], w: Reals) -> Complexes:
    values = waves(images, w)
    # The tail of a fold is worked out for each point of the caustic, so take few w and let it only fall.
    few = w[:: max(len(w) // 64, 1)]
    return warn_if_poor(
        "go", w, values, omitted(configuration, images, few)[few.searchsorted(w, "right") - 1]
    )


class _RealPlane:
    """Like a `PlaneLens` at fixed parameters."""

    def __init__(self, name: str, configuration: Configuration) -> None:
        self.name, self._own = name, configuration
        self.centres = [(z.real, z.imag) for z in centres(configuration.parts)]

    def at(self, _: Mapping[str, float]) -> "_RealPlane":
        return self

    def potential(self, x1: Reals, x2: Reals) -> Reals:
        z = x1 + 1j * x2
        return np.abs(z - self._own.source) ** 2 / 2 - self._own.delays(z)

    def gradient(self, x1: Reals, x2: Reals) -> tuple[Reals, Reals]:
        rows, source = self._own.survey(x1 + 1j * x2), self._own.source
        return x1 - source.real - rows[:, G1], x2 - source.imag - rows[:, G2]


def fermat(name: str, configuration: Configuration) -> Fermat:
    """For `flow`, whose contours close only round a minimum."""
    if not configuration.is_minimum:
        raise ValidityError("behind a macro-saddle the contours do not close, so only F itself can be had")
    return Fermat(_RealPlane(name, configuration), configuration.source, {})
