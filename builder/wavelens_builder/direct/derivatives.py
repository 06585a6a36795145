"""Derivatives of F from the solver, as in the appendix of Tambalo et al.

The images' terms are differentiated through their delays and magnifications. Only the regular rest is
differenced, with a step that moves every delay by a small part of a period.
"""

import dataclasses

import numpy as np

from wavelens_builder.contour.transect import END
from wavelens_builder.optics.configuration import Configuration
from wavelens_builder.optics.images import radial_images
from wavelens_grids.interface.arrays import Complexes, Reals

_OFFSETS = (-2, -1, 1, 2)
_STENCIL = np.array([1, -8, 8, -1]) / 12
# At the lower end of a range.
_AHEAD, _AHEAD_STENCIL = range(5), np.array([-25, 48, -36, 16, -3]) / 12
# The step in radians of the fastest phase, and at most as a share of the parameter.
_RADIANS = 0.05
_SHARE = 2e-3
# Differences magnify the solver's error, so it runs tighter than usual.
_TOLERANCE = 2e-8


def _moved(configuration: Configuration, name: str, step: float) -> Configuration:
    if name == "y":
        return dataclasses.replace(configuration, y=configuration.y + step)
    parameters = {**configuration.parameters, name: configuration.parameters[name] + step}
    return dataclasses.replace(configuration, parameters=parameters)


def _scale(configuration: Configuration, name: str) -> tuple[float, float]:
    """The size of a parameter's steps before `_SHARE`, and the room below it."""
    if name == "y":
        return max(configuration.y, 1e-2), configuration.y
    value, allowed = configuration.parameters[name], configuration.lens.parameters[name]
    room = value - allowed.low
    size = max(abs(value), 1e-3) if allowed.closed else min(abs(value) or 1.0, room)
    return min(size, allowed.high - value), room


def _delay_rate(configuration: Configuration, name: str, step: float) -> float:
    """A bound on |∂τ/∂parameter| over the images and the centre."""
    x = configuration.transect.anchors[:-1, 0]
    if name == "y":
        return 2 * float(x.max())
    x = np.where(configuration.transect.kinds[:-1] == END, 1e-4, x)
    change = _moved(configuration, name, step).solver.shape.potential(
        x
    ) - configuration.solver.shape.potential(x)
    return float(np.ptp(change)) / step + 1e-12


def _along(configuration: Configuration, name: str, w: Reals) -> Complexes:
    size, room = _scale(configuration, name)
    step = min(_SHARE * size, _RADIANS / (w[-1] * _delay_rate(configuration, name, _SHARE * size / 100)))
    offsets, weights = (_OFFSETS, _STENCIL) if room > 4 * step else (_AHEAD, _AHEAD_STENCIL)
    step = step if room > 4 * step else step / 3
    stencil = [_moved(configuration, name, offset * step) for offset in offsets]
    regular = np.array([point.solver.amplification(w, point.y, _TOLERANCE) for point in stencil])
    singular = np.zeros(len(w), complex)
    images = [
        [entry.image for entry in radial_images(point)]
        for point in (configuration, *stencil)
        if configuration.y
    ]
    if len(set(map(len, images))) == 1:
        for image, *track in zip(*images, strict=True):
            amplitudes, delays = np.array([(near.amplitude, near.delay) for near in track]).T
            # Next to a caustic an image's term is less smooth than F itself, and is better left in.
            if np.ptp(amplitudes) < 0.01 * image.amplitude:
                regular -= [near.wave(w) for near in track]
                singular += image.wave(w) * (weights @ np.log(amplitudes) + 1j * w * (weights @ delays))
    return (weights @ regular + singular) / step


def _along_w(configuration: Configuration, w: Reals) -> Complexes:
    """One solution serves the whole stencil, so its error cancels."""
    transect = configuration.transect
    latest = max(transect.plus[1:-1].max(initial=1e-3), configuration.y**2)
    steps = np.minimum(_SHARE * w, _RADIANS / latest)
    stencil, order = np.unique(w + np.outer(_OFFSETS, steps), return_inverse=True)
    values = configuration.solver.amplification(stencil, configuration.y, _TOLERANCE)
    return _STENCIL @ values[order].reshape(len(_OFFSETS), -1) / steps


def derivative(configuration: Configuration, name: str, w: Reals) -> Complexes:
    """At positive, ascending w. Each decade has a step of its own."""
    if name == "w":
        return _along_w(configuration, w)
    decades = np.split(w, np.flatnonzero(np.diff(np.floor(np.log10(np.maximum(w, 0.1))))) + 1)
    return np.concatenate([_along(configuration, name, part) for part in decades])
