"""Points in every leaf of a table, for checks that must miss none of it."""

import math
from collections.abc import Iterator

import numpy as np

from wavelens_grids.format.coverage import shift
from wavelens_grids.format.layout import ALIGN, LEAF, LINEAR
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.tables.table import Table

# A leaf may overhang the domain, so that only some of its points will do.
_CANDIDATES = 30


def one_point_each(table: Table, rng: np.random.Generator) -> Iterator[Reals]:
    """A random (w, y, lens parameters...) in the part of each leaf that lies in the domain."""
    axes, limits = table.manifest.axes, np.array(list(table.domain.values())).T
    pending: list[tuple[int, tuple[int, int] | None, list[bool]]] = [(0, None, [axis.log for axis in axes])]
    while pending:
        node, alignment, logarithmic = pending.pop()
        kind, first, second, third = table.arrays["tree"][node].tolist()
        if kind >= 0:
            pending += [(second, alignment, logarithmic), (first, alignment, logarithmic)]
        elif kind == ALIGN:
            pending.append((first, (second, third), logarithmic))
        elif kind == LINEAR:
            pending.append((first, alignment, [log and i != second for i, log in enumerate(logarithmic)]))
        elif kind == LEAF:
            low, high = table.arrays["boxes"][second].T.copy()
            low[0], high[0] = math.log(low[0]), math.log(high[0])
            points = rng.uniform(low, high, (_CANDIDATES, len(axes)))
            if alignment:
                points[:, 1] += shift(table.arrays, *alignment, points[:, 1:])
            np.exp(points, out=points, where=logarithmic)
            yield from points[((points >= limits[0]) & (points <= limits[1])).all(axis=1)][:1]
