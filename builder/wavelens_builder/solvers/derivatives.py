"""Derivatives of F from the solver, as in the appendix of Tambalo et al.

The images' terms are differentiated through their delays and magnifications. Only the regular rest is
differenced, with a step that moves every delay by a small part of a period. At high w·y² that step is tiny,
so the first image's wave, which does not turn, is set apart and takes a longer one.
"""

import dataclasses
import warnings

import numpy as np

from wavelens_builder.solvers.contour.grading import late_arrivals
from wavelens_builder.solvers.contour.source_line import END
from wavelens_builder.solvers.optics.configuration import Configuration
from wavelens_builder.solvers.optics.images import radial_images
from wavelens_grids.interface.amplifier import SLOPE_ERROR
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.errors import DomainError, GradientWarning

_OFFSETS, _STENCIL = np.arange(-2, 3), np.array([1, -8, 0, 8, -1]) / 12
# At the lower end of a range.
_AHEAD, _AHEAD_STENCIL = np.arange(5) / 3, np.array([-25, 48, -36, 16, -3]) / 4
# A fourth difference shows the noise of one value. This is three times that, since it is one sample.
_NOISE = 3 * np.array([1, -4, 6, -4, 1]) / 70**0.5
# The step in radians of the fastest phase, and at most as a share of the parameter.
_RADIANS = 0.05
_SHARE = 2e-3
# Differences magnify the solver's error, so it runs tighter than usual.
_TOLERANCE = 2e-8
# An arrival whose amplitude times w is under this adds nothing to a derivative.
_SILENT = 1e-6
_REFUSED = 10 * SLOPE_ERROR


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
    # A parameter may be a length of a lens that is tiny in its user's unit.
    least = 1e-3 * min(configuration.unit, 1)
    size = max(abs(value), least) if allowed.closed else min(abs(value) or 1.0, room)
    return min(size, allowed.high - value), room


def _delay_rate(configuration: Configuration, name: str, step: float, w: float) -> float:
    """A bound on |∂τ/∂parameter| over the images, and over the centre if it is heard at w or above."""
    x, centre = configuration.source_line.anchors[:-1, 0], configuration.source_line.kinds[:-1] == END
    if name == "y":
        return 2 * float(x.max())
    silent = w * configuration.solver.centre_scale(configuration.y, _SILENT / w) > 10
    x = x[~centre] if silent and not centre.all() else np.where(centre, 1e-4, x)
    before, after = (
        it.solver.shape.potential(x) for it in (configuration, _moved(configuration, name, step))
    )
    return float(np.ptp(after - before)) / step + 1e-12


def _differenced(weights: Reals, values: Complexes) -> tuple[Complexes, Reals]:
    """The slope, and how far noise may have moved it."""
    changes = values - values[2]
    return weights @ changes, np.abs(_NOISE @ changes) * np.linalg.norm(weights)


def _judged(configuration: Configuration, name: str, w: Reals, slope: Complexes, doubt: Reals) -> Complexes:
    """The slope, unless it may be plainly wrong."""
    if (doubt > SLOPE_ERROR).any():
        limit = _REFUSED if doubt.max() > _REFUSED else SLOPE_ERROR
        message = (
            f"∂F/∂{name} of lens {configuration.lens.name!r} may be off by more than {limit:g} from "
            f"w = {w[doubt > limit][0]:.3g} at y = {configuration.y:.3g}: differences lose their digits there"
        )
        if limit == _REFUSED:
            raise DomainError(f"{message}. Stay below that w, or write the lens's formula with less rounding")
        warnings.warn(message, GradientWarning, stacklevel=3)
    return slope


class _Stencil:
    """Solutions a step apart along one parameter. `late` is NaN where any of them cannot tell it apart."""

    def __init__(self, configuration: Configuration, name: str, step: float, w: Reals) -> None:
        room = _scale(configuration, name)[1]
        offsets, weights = (_OFFSETS, _STENCIL) if room > 4 * step else (_AHEAD, _AHEAD_STENCIL)
        self.weights = weights / step
        self.points = [_moved(configuration, name, float(offset * step)) for offset in offsets]
        values, times = zip(*(it.solver.apart(w, it.y, _TOLERANCE) for it in self.points), strict=True)
        (self.values, self.late, _), self.delay = np.stack(values, axis=1), times[2][0]
        self.late[:, np.isnan(self.late).any(axis=0)] = np.nan

    def slope(self, values: Complexes) -> tuple[Complexes, Reals]:
        return _differenced(self.weights, values)


def _later_images(
    configuration: Configuration, stencil: _Stencil, w: Reals
) -> tuple[Complexes, Complexes, Reals]:
    """Their waves at each point of the stencil, the slope of those, and its noise."""
    waves, slope, noise = np.zeros_like(stencil.values), np.zeros(len(w), complex), np.zeros(len(w))
    points = (configuration, *stencil.points) if configuration.y else ()
    images = [[entry.image for entry in radial_images(point)[1:]] for point in points]
    for image, *track in zip(*images, strict=True) if len(set(map(len, images))) == 1 else ():
        amplitudes, delays = np.array([(near.amplitude, near.delay) for near in track]).T
        # Next to a caustic or a ring, an image's term is less smooth than F itself, and is better left in.
        smooth = max(np.ptp(amplitudes) / 0.01, abs(_NOISE @ amplitudes) / 1e-8) < image.amplitude
        if smooth and w[-1] * image.delay > _RADIANS:
            waves += [near.wave(w) for near in track]
            changes = np.log(amplitudes / image.amplitude)[:, None] + 1j * np.outer(delays - image.delay, w)
            rate, doubt = stencil.slope(changes)
            slope, noise = slope + image.wave(w) * rate, noise + image.amplitude * doubt
    return waves, slope, noise


def _along(configuration: Configuration, name: str, w: Reals) -> Complexes:
    size = _scale(configuration, name)[0]
    longest = _SHARE * size
    # Where the phase is in the billions, rounding costs more than a longer step does.
    radians = _RADIANS * (8 if w[-1] * configuration.y**2 > 1e8 else 1)
    step = min(longest, radians / (w[-1] * _delay_rate(configuration, name, longest / 100, w[0])))
    close = _Stencil(configuration, name, step, w)
    waves, slope, noise = _later_images(configuration, close, w)
    rest = close.values - waves
    if step < longest / 10 and not np.isnan(close.late).all():
        # Short enough that the first late arrival stays well clear of the first image.
        wide = _Stencil(configuration, name, min(longest, step * w[-1] * close.delay / 15), w)
        apart = ~np.isnan(close.late[0] + wide.late[0])
        early, doubt = wide.slope(np.where(apart, wide.values - wide.late, 0))
        rest, slope, noise = np.where(apart, close.late - waves, rest), slope + early, noise + doubt
    slope, noise = (part + more for part, more in zip((slope, noise), close.slope(rest), strict=True))
    return _judged(configuration, name, w, slope, noise * size / np.maximum(1, np.abs(slope) * size))


def _along_w(configuration: Configuration, w: Reals) -> Complexes:
    """One solution serves the whole stencil, so its error cancels."""
    last = late_arrivals(configuration.source_line, w.item(-1), SLOPE_ERROR)[1]
    steps = np.clip(_RADIANS / max(last, 1e-3, configuration.y**2), np.spacing(w), _SHARE * w)
    stencil, order = np.unique(w + np.outer(_OFFSETS, steps), return_inverse=True)
    values = configuration.solver.apart(stencil, configuration.y, _TOLERANCE)[0][0, order].reshape(5, -1)
    slope, noise = _differenced(_STENCIL, values)
    return _judged(configuration, "w", w, slope / steps, noise / np.maximum(steps / w, np.abs(slope)))


def derivative(configuration: Configuration, name: str, w: Reals) -> Complexes:
    """At positive, ascending w. Each decade has a step of its own."""
    if name == "w":
        return _along_w(configuration, w)
    decades = np.split(w, np.flatnonzero(np.diff(np.floor(np.log10(np.maximum(w, 0.1))))) + 1)
    return np.concatenate([_along(configuration, name, part) for part in decades])
