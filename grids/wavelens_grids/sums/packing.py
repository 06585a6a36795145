"""From parts to the arrays that the kernel takes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.kernel.surface.parts import images, rows
from wavelens_grids.kernel.surface.parts.rows import Parts
from wavelens_grids.sums.parts import Accuracy, Part, Profile, count_centres


class Need(NamedTuple):
    """Of one call: the highest w, and the last fields of `Accuracy`, with lengths in x."""

    w: float
    inner: float
    radius: float
    softest: float
    tolerance: float
    strict: bool = False


class Packed(NamedTuple):
    """The floors are left out of `lens` until a surface is laid. The rest is as in `Fit`, but in x."""

    lens: Parts
    floors: Reals
    rough: float
    reach: float
    unlisted: complex | None
    crowding: float
    scope: float
    # Whether a part runs a formula's own steps, and whether one is a fit of a formula of the plane.
    is_traced: bool
    is_patched: bool


def as_places(points: Sequence[complex] | Complexes) -> Reals:
    return np.array(points, complex).reshape(-1, 1).view(float)


def potential_size(packed: Packed, places: Reals) -> float:
    """The most that the parts add to φ, at rows that start with a point."""
    alone = packed.lens._replace(sheets=np.zeros((1, rows.OFFSET + 1)))
    return np.abs(images.values(alone, places)).max(initial=0)


def _accuracies(parts: Sequence[Part], need: Need) -> dict[Profile, Accuracy]:
    """For each profile, the most that any of its parts needs."""
    found: dict[Profile, tuple[float, ...]] = {}
    for part in parts:
        (least, most), strength = part.stretches(), abs(part.strength)
        own = (
            need.w * strength,
            need.w / (least * most),
            strength * most * most / need.softest,
            (need.inner + abs(part.centre)) * most,
            (need.radius + abs(part.centre)) * most,
        )
        found[part.profile] = tuple(map(max, own, found.get(part.profile, own)))
    return {profile: Accuracy._make((*own, *need[-3:])) for profile, own in found.items()}


def pack(
    image: complex, sheets: Reals, channels: Sequence[Sequence[Part]], need: Need, sizes: Sequence[Part]
) -> Packed:
    """`sizes` has a part for every profile in the channels, with the strength that it has in a lens."""
    fits = {profile: profile.fit(accuracy) for profile, accuracy in _accuracies(sizes, need).items()}
    places, end = {}, 0
    for profile, fit in fits.items():
        places[profile], end = end, end + len(fit.numbers)
    table, floors, rough, reach, unlisted = [], [], 0.0, 0.0, None
    for part in (part for channel in channels for part in channel):
        (least, most), fit, centre = part.stretches(), fits[part.profile], part.centre
        own = part.profile.kind, centre.real, centre.imag, *part.matrix, part.strength
        table.append((*own, most**-2, 0.0, places[part.profile]))
        floors.append(fit.floor**2)
        rough, reach = max(rough, fit.rough / most), max(reach, abs(centre) + fit.reach / least)
        if fit.unlisted is not None:
            unlisted = Part(part.profile, centre=fit.unlisted).placed(1, centre, part.matrix).centre
    lens = Parts(
        image.real,
        image.imag,
        sheets,
        np.cumsum([0, *map(len, channels)]),
        np.array(table, float).reshape(-1, rows.COLUMNS),
        np.concatenate([np.zeros(0), *(fit.numbers for fit in fits.values())]),
        count_centres(channels[0]),
    )
    crowding = max([1.0, *(fit.crowding for fit in fits.values())])
    scope, kinds = min([math.inf, *(fit.scope for fit in fits.values())]), {profile.kind for profile in fits}
    return Packed(
        lens,
        np.array(floors),
        rough,
        reach,
        unlisted,
        crowding,
        scope,
        rows.TAPE in kinds,
        rows.PATCHES in kinds,
    )
