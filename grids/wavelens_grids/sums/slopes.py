"""The gradient of F for a sum of parts, from the nodes of F itself.

∂φ/∂p is a difference of the parts at nearby parameters. Those that do not change cancel, and cost nothing.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from wavelens_grids.interface.amplifier import SLOPE_ERROR
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.kernel.surface.parts import images, rows
from wavelens_grids.kernel.surface.points import Settings
from wavelens_grids.sums.configuration import Configuration
from wavelens_grids.sums.echoes import listening
from wavelens_grids.sums.laying import Band, lay
from wavelens_grids.sums.packing import Packed, as_places, pack, potential_size
from wavelens_grids.sums.parts import Part

# Nearby configurations, each with its weight in a derivative.
Stencil = Sequence[tuple[float, Configuration]]
# Within this distance of a point mass that moves, the cells are finer.
INNER = 0.05
# How many cells' worth of error a derivative is taken to have.
_CELLS = 4.0


def nudge(w: Reals) -> float:
    """How far to move off an edge of the domain, such as y = 0, to break a tie for the first image.

    F has a kink at the tie, and only the derivative into the domain has a meaning.
    """
    return min(max(1e-5 / w.max(initial=1), 1e-12), 1e-9)


def stencil(at: Callable[[float], Configuration], value: float, step: float, side: int = 0) -> Stencil:
    """To second order: on both sides of the value, or on one `side`, which is 1 or −1."""
    step = (value + step * (side or 1)) - value
    weights = {0: -1.5, 1: 2.0, 2: -0.5} if side else {-1: -0.5, 1: 0.5}
    return [(weight / step, at(value + k * step)) for k, weight in weights.items()]


def _difference(base: Configuration, own: Stencil) -> tuple[list[float], list[Part]]:
    """∂φ/∂p as a sheet's row and parts.

    It is measured from the base, so what does not change is exactly 0.
    """
    strengths: dict[Part, float] = {}
    a = b = c = 0.0
    pull = 0j
    for weight, other in own:
        changes: dict[Part, float] = {}
        for sign, parts in ((1, other.parts), (-1, base.parts)):
            for part in parts:
                key = Part(part.profile, 1.0, part.centre, part.matrix)
                changes[key] = changes.get(key, 0.0) + sign * part.strength
        for key, change in changes.items():
            strengths[key] = strengths.get(key, 0.0) + weight * change
        a, b, c = (
            x + weight * (new - old) for x, new, old in zip((a, b, c), other.matrix, base.matrix, strict=True)
        )
        pull += weight * (other.pull - base.pull)
    x1, x2 = base.image.real, base.image.imag
    sheet = [a, b, c, a * x1 + b * x2 - pull.real, b * x1 + c * x2 - pull.imag, 0.0]
    return sheet, [key._replace(strength=s) for key, s in strengths.items() if s]


def _packed(
    base: Configuration, stencils: Sequence[Stencil], w: Reals, tolerance: float
) -> tuple[Packed, float]:
    """With a channel for each parameter, measured from the origin of time; and the extent."""
    sheets, parts = zip(*(_difference(base, own) for own in stencils), strict=True)
    every = [*base.parts, *(part for own in stencils for _, other in own for part in other.parts)]
    # A part of no strength can still have a derivative.
    every = [part._replace(strength=max(abs(part.strength), 0.01)) for part in every]
    _, need, extent = base.prepared(base.need(w[0], w[-1], tolerance))
    packed = pack(base.image, np.array([[*base.matrix, 0, 0, 0], *sheets]), [base.parts, *parts], need, every)
    place, offset = base.origin(packed, need, extent)
    if base.is_minimum:
        # An image is stationary, so it may be held still.
        drifts = images.values(packed.lens, as_places([place]))[1:, 0].tolist()
    else:
        # The origin of time moves with the sheet's image, which changes φ there by the softened ψ alone.
        need = base.strictly(need)
        drifts = [
            sum(weight * other.origin(other.packed(need), need, extent)[1] for weight, other in own)
            for own in stencils
        ]
    packed.lens.sheets[:, rows.OFFSET] = offset, *drifts
    base.largest_phase(packed, extent, w[-1])
    return packed, extent


def _expected(
    base: Configuration, packed: Packed, extent: float, w: Reals, tolerance: float, step: float
) -> Reals:
    """The error of a derivative, by channel and w.

    A cell's error is multiplied by w·∂φ/∂p, which is found at the centres, and a Fresnel radius from the
    images. Differences over the step also multiply the rounding of ψ.
    """
    found = images.find_images(packed.lens, extent, 1e-6, False)[0]
    few = w[0] * (w[-1] / w[0]) ** np.linspace(0, 1, 5)
    offsets = np.outer(1 / np.sqrt(few * base.softest), np.exp(0.4j + 2.1j * np.arange(3)))
    places = np.array([*(found[:, 0] + 1j * found[:, 1]), *(part.centre for part in base.parts), base.image])
    rates = np.abs(images.values(packed.lens, as_places((offsets[..., None] + places).ravel())))
    # A bright image, or a ring, has more cells.
    flattest = np.abs(found[:, images.H11] * found[:, images.H22] - found[:, images.H12] ** 2).min(initial=1)
    bright = np.minimum(1 / math.sqrt(flattest + 1e-30), 1 + np.sqrt(few) * extent)
    errors = rates.reshape(len(rates), len(few), -1).max(axis=2) * (
        _CELLS * tolerance * np.sqrt(1 + bright / 100)
    )
    errors[1:] += 2e-16 / step * bright * potential_size(packed, found)
    return np.array([np.interp(w, few, row) for row in errors * few])


def gradient(
    base: Configuration,
    attempts: Iterable[tuple[Settings, Sequence[Stencil]]],
    sizes: Sequence[float],
    w: Reals,
    *,
    smooth: bool,
) -> tuple[Complexes, float]:
    """A row for w and for each stencil, at w that ascend from 0 or more; and how far they may be off.

    Each attempt is finer than the last, and they go on until two agree. If the lens is known to be `smooth`
    in its parameters, an estimate can spare the second. An error is judged times the parameter's size.
    """
    start, last = int(len(w) and w[0] == 0), None
    positive, scales = w[start:], np.array([1.0, *sizes])[:, None]
    base.try_steps()
    for settings, stencils in attempts:
        if all(part.profile.kind != rows.TAPE for part in base.parts):
            for _, other in itertools.chain(*stencils):
                other.fall_back()
        out = np.zeros((len(scales), len(w)), complex)
        out[1:, :start] = [[sum(k * (other.at_zero - base.at_zero) for k, other in own)] for own in stencils]
        if not len(positive):
            return out, 0.0
        packed, extent = _packed(base, stencils, positive, settings.tolerance)
        moves = np.isin(packed.lens.rows[len(base.parts) :, rows.KIND], rows.MASSES).any()
        band, settings = Band(w, start, 1.0, 1.0, listening()), settings._replace(inner=INNER * moves)
        base.require(lay(packed, base.reach(extent, band), settings, band, out), band)
        scaled = out[:, start:] * scales
        scaled[0] *= positive
        errors: Any = np.inf if last is None else np.abs(scaled - last)
        if smooth and last is None:
            step = 0.5 / max(abs(weight) for weight, _ in stencils[0])
            errors = scales * _expected(base, packed, extent, positive, settings.tolerance, step)
        if (doubt := float(np.max(errors / np.maximum(np.abs(scaled), 1)))) <= SLOPE_ERROR:
            break
        last = scaled
    return out, doubt
