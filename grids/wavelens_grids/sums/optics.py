"""The images of a packed sum of parts."""

from collections.abc import Sequence

import numpy as np

from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.surface.parts import images, rows
from wavelens_grids.kernel.surface.parts.images import G1, G2, H11, H22, ROOM
from wavelens_grids.sums.packing import Packed, as_places
from wavelens_grids.sums.parts import Part

# Images closer than this to a centre are left out. Far from x = 0, rounding makes it this share of |x|.
HOLE, _ROUNDING = 1e-12, 1e-13
_CLOSING_IN = np.outer(10.0 ** -np.arange(3, 11), [0.6 + 0.8j, -0.6 - 0.8j])


def _on_centre(packed: Packed, centre: complex) -> Reals:
    """No row, or that of an image on a fitted part's centre. A fit ends there, even if the lens is smooth."""
    found = images.survey(packed.lens, as_places((centre + _CLOSING_IN).ravel()))
    found = found.reshape(*_CLOSING_IN.shape, -1).mean(axis=1)
    sizes = np.abs(found[1:, H11 : H22 + 1]).max(axis=1)
    changes = np.abs(np.diff(found[:, H11 : H22 + 1], axis=0)).max(axis=1) / (sizes + 1e-300)
    best = changes.argmin()
    is_image = changes[best] < 1e-5 and np.hypot(*found[-1, G1 : G2 + 1]) < 100 * HOLE * sizes[best]
    return found[best + 1 : best + 1 + is_image]


def image_rows(packed: Packed, parts: Sequence[Part], extent: float) -> Reals:
    """In the columns that the kernel's `images.py` names."""
    found = images.find_images(packed.lens, extent, HOLE, False)[0]
    # Newton's method can also come to rest on a mass, where rounding hides the slope.
    hole = np.maximum(_ROUNDING * np.hypot(*found[:, :2].T), max(HOLE, 4 * packed.rough))
    found = found[found[:, ROOM] > hole]
    fitted = np.array(list({part.centre: 0 for part in parts if part.profile.kind in rows.FITTED}), complex)
    beside = images.survey(packed.lens, as_places(fitted + _CLOSING_IN[-1, 0]))
    for centre in fitted[np.hypot(*beside[:, G1 : G2 + 1].T) < 1e-6].tolist():
        if not (np.hypot(found[:, 0] - centre.real, found[:, 1] - centre.imag) < 1e-9).any():
            found = np.vstack([found, _on_centre(packed, centre)])
    return found
