"""The origin of time: the least φ behind a minimum, and otherwise φ at the sheet's own image."""

import math
from collections.abc import Sequence

import numpy as np

from wavelens_grids.kernel.surface.parts import images, rows
from wavelens_grids.sums.packing import Packed, as_places
from wavelens_grids.sums.parts import Part, Points

# An image's time is second order in its place, so the first image needs no finer search.
HOLE = 1e-8
_CLOSING_IN = np.outer(2.0 ** np.array([-19, -22, -25]), [1 + 0.5j, -0.5 + 1j, -1 - 0.5j, 0.5 - 1j]).ravel()


def least(packed: Packed, parts: Sequence[Part], extent: float) -> tuple[complex, float]:
    """Its place, and φ there. That is NaN if a formula's own steps put it at no image."""
    found, tried = images.find_images(packed.lens, extent, HOLE, packed.lens.centres > len(parts))
    # At the tip of a hollow cusp, the least φ is at no image.
    places = np.concatenate([found[:, :2], tried, as_places([part.centre for part in parts])])
    phi = images.values(packed.lens, places)[0]
    first = phi.argmin()
    # Beside a centre a formula may have lost its digits.
    if packed.is_traced and not phi[first] > phi[: len(found)].min(initial=math.inf) - 1e-13 * (
        1 + abs(phi[first])
    ):
        return 0j, math.nan
    return complex(*places[first]), phi[first]


def softened(packed: Packed, parts: Sequence[Part], image: complex) -> float:
    """φ at the sheet's own image, with each m·ln r replaced by (m/2)·ln(r² + m)."""
    others, total = packed.lens.rows[: len(parts)].copy(), 0.0
    for row, part in zip(others, parts, strict=True):
        if part.profile.kind == rows.POINT:
            (a, b, c, d), step, row[rows.STRENGTH] = part.matrix, image - part.centre, 0.0
            squared = (a * step.real + b * step.imag) ** 2 + (c * step.real + d * step.imag) ** 2
            total -= part.strength / 2 * math.log(squared + part.strength * abs(a * d - b * c) + 1e-300)
        elif isinstance(part.profile, Points):
            (a, b, c, d), step, row[rows.STRENGTH] = part.matrix, image - part.centre, 0.0
            x1, x2, masses = part.profile.masses.T
            squared = (a * step.real + b * step.imag - x1) ** 2 + (c * step.real + d * step.imag - x2) ** 2
            masses = part.strength * masses
            total -= masses @ np.log(squared + masses * abs(a * d - b * c) + 1e-300) / 2
    lens = packed.lens._replace(rows=others, sheets=packed.lens.sheets[:1])
    fitted = any(part.profile.kind in rows.FITTED for part in parts)
    if not (fitted and images.survey(lens, as_places([image]))[0, images.ROOM] < HOLE):
        return total + images.values(lens, as_places([image]))[0, 0]
    # A fit stops short of the tip of a cusp, which is a power of r. Aitken's rule finds the tip.
    outer, middle, inner = images.values(lens, as_places(image + _CLOSING_IN))[0].reshape(3, 4).mean(axis=1)
    ratio = (inner - middle) / (middle - outer) if middle != outer else 0
    return total + inner + ((inner - middle) * ratio / (1 - ratio) if 0 < ratio < 0.95 else 0)
