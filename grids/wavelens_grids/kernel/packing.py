"""A table's arrays joined into three, because each argument of a compiled call costs time."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from wavelens_grids.format.layout import LEAF, ORDERS
from wavelens_grids.interface.arrays import Array, Reals
from wavelens_grids.kernel.jit import inlined

# The head of the integers: four sizes and two flags, then where each part starts.
_AXES, _DEGREE, _TERMS, _CARRIERS, _USUAL, _SINGLE, _STARTS = range(7)
_HEAD = _STARTS + 12

# The layout of most tables with one lens parameter, for which the kernel has loops of fixed length.
SERIES_DEGREE, ENVELOPE_DEGREE = 15, 9
_USUAL_POWERS = [[i, degree - i] for degree in range(SERIES_DEGREE + 1) for i in range(degree + 1)]
_USUAL_ORDERS = [min(ORDERS, n) for powers in _USUAL_POWERS if (n := ENVELOPE_DEGREE + 1 - sum(powers)) > 0]
USUAL_TERMS = sum(_USUAL_ORDERS)
# And that of a fine table with none.
SINGLE_DEGREE = 13
_SINGLE_ORDERS = [min(ORDERS, n) for n in range(SINGLE_DEGREE + 1, 0, -1)]

wide: Any = np.int64
Packed = tuple[Array, Reals, Array]


class View(NamedTuple):
    """The parts again, flat. `limits` and `frames` hold (low, high) and (centre, scale) for each axis."""

    axes: int
    degree: int
    terms: int
    most_carriers: int
    usual: bool
    single: bool
    tree: Array
    powers: Array
    offsets: Array
    carriers: Array
    orders: Array
    logarithmic: Array
    lengths: Array
    limits: Reals
    cuts: Reals
    frames: Reals
    series: Reals
    envelopes: Array


def pack(
    arrays: Mapping[str, Array], limits: Sequence[tuple[float, float]], logarithmic: Sequence[bool]
) -> Packed:
    tree, boxes = arrays["tree"], arrays["boxes"].copy()
    boxes[:, 0] = np.log(boxes[:, 0])
    frames = np.stack([boxes.mean(axis=2), 2 / (boxes[..., 1] - boxes[..., 0])], axis=2)
    # How many of each envelope's reals come before its trailing zeros.
    lengths = 2 * ((arrays["envelopes"] != 0) * np.arange(1, arrays["orders"].sum() + 1, dtype=np.int32)).max(
        axis=1
    )
    names = ("tree", "powers", "series_offsets", "carriers", "orders")
    integers = [*(arrays[name].ravel() for name in names), np.array(logarithmic), lengths]
    reals = [np.ravel(limits), arrays["cuts"], frames.ravel(), arrays["series"]]
    sizes = [
        len(limits),
        arrays["powers"].max(),
        arrays["orders"].sum(),
        tree[tree[:, 0] == LEAF, 3].max(initial=1),
        arrays["powers"].tolist() == _USUAL_POWERS and arrays["orders"].tolist() == _USUAL_ORDERS,
        arrays["orders"].tolist() == _SINGLE_ORDERS,
    ]
    head = [*sizes, *np.cumsum([_HEAD, *map(len, integers)]), *np.cumsum(list(map(len, reals)))]
    # The kernel reads whole vectors, past the last envelope's end.
    envelopes = np.pad(arrays["envelopes"].ravel(), (0, ORDERS)).view(arrays["envelopes"].real.dtype)
    return np.concatenate([head, *integers]).astype(np.int32), np.concatenate(reals).astype(float), envelopes


@inlined
def unpack(integers: Array, reals: Reals, envelopes: Array) -> View:
    at = integers[_STARTS:_HEAD]
    return View(
        wide(integers[_AXES]),
        wide(integers[_DEGREE]),
        wide(integers[_TERMS]),
        wide(integers[_CARRIERS]),
        integers[_USUAL] != 0,
        integers[_SINGLE] != 0,
        integers[at[0] : at[1]],
        integers[at[1] : at[2]],
        integers[at[2] : at[3]],
        integers[at[3] : at[4]],
        integers[at[4] : at[5]],
        integers[at[5] : at[6]],
        integers[at[6] : at[7]],
        reals[: at[8]],
        reals[at[8] : at[9]],
        reals[at[9] : at[10]],
        reals[at[10] : at[11]],
        envelopes,
    )
