"""A sum of parts, as the kernel takes it.

A part's potential is strength·f(z), where z = matrix·(x − centre) and f is one of eight kinds. Channel 0 is
φ itself. Each later channel is ∂φ/∂p for one parameter, which is again a sheet and a sum of parts.
"""

from typing import NamedTuple

from wavelens_grids.interface.arrays import Array, Reals

POINT, POWER_LAW, CORED, RADIAL, PATCHES, TAPE, TREE, TAPER = range(8)
MASSES, FITTED = (POINT, TREE), (RADIAL, PATCHES, TAPE)
# A part's row. SHRINK takes a squared distance in z to the least that it can be in x. Within the squared
# distance FLOOR of its centre, in z, a part is too weak to matter. DATA is where its numbers start.
KIND, CENTRE, MATRIX, STRENGTH, SHRINK, FLOOR, DATA, COLUMNS = 0, 1, 3, 7, 8, 9, 10, 11
# A channel's row, for ½·d·A·d + pull·d − offset with d = x − x₀.
A11, A12, A22, PULL1, PULL2, OFFSET = range(6)


class Parts(NamedTuple):
    """x₀ is the sheet's own image. Channel c has the rows from `starts[c]` up to `starts[c + 1]`.

    `centres` counts the parts of channel 0, with each mass of a tree as one.
    """

    image1: float
    image2: float
    sheets: Reals
    starts: Array
    rows: Reals
    data: Reals
    centres: int
