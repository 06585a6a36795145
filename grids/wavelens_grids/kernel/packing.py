"""A table's arrays joined into three, because each argument of a compiled call costs time."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from wavelens_grids.format.layout import LEAF, ORDERS
from wavelens_grids.interface.arrays import Array, Reals
from wavelens_grids.kernel.jit import inlined

# The head of the integers: four sizes, then where each part starts.
_AXES, _DEGREE, _TERMS, _CARRIERS, _STARTS = range(5)
_HEAD = _STARTS + 11

wide: Any = np.int64
Packed = tuple[Array, Reals, Array]


class View(NamedTuple):
    """The parts again, flat. `limits` and `frames` hold (low, high) and (centre, scale) for each axis."""

    axes: int
    degree: int
    terms: int
    most_carriers: int
    tree: Array
    powers: Array
    offsets: Array
    carriers: Array
    orders: Array
    logarithmic: Array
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
    names = ("tree", "powers", "series_offsets", "carriers", "orders")
    integers = [*(arrays[name].ravel() for name in names), np.array(logarithmic)]
    reals = [np.ravel(limits), arrays["cuts"], frames.ravel(), arrays["series"]]
    sizes = [
        len(limits),
        arrays["powers"].max(),
        arrays["orders"].sum(),
        tree[tree[:, 0] == LEAF, 3].max(initial=1),
    ]
    head = [*sizes, *np.cumsum([_HEAD, *map(len, integers)]), *np.cumsum(list(map(len, reals)))]
    # The kernel reads whole vectors, past the last envelope's end.
    envelopes = np.concatenate([arrays["envelopes"].ravel(), np.zeros(ORDERS, np.complex64)]).view(np.float32)
    return np.concatenate([head, *integers]).astype(np.int32), np.concatenate(reals).astype(float), envelopes


@inlined
def unpack(integers: Array, reals: Reals, envelopes: Array) -> View:
    at = integers[_STARTS:_HEAD]
    return View(
        wide(integers[_AXES]),
        wide(integers[_DEGREE]),
        wide(integers[_TERMS]),
        wide(integers[_CARRIERS]),
        integers[at[0] : at[1]],
        integers[at[1] : at[2]],
        integers[at[2] : at[3]],
        integers[at[3] : at[4]],
        integers[at[4] : at[5]],
        integers[at[5] : at[6]],
        reals[: at[7]],
        reals[at[7] : at[8]],
        reals[at[8] : at[9]],
        reals[at[9] : at[10]],
        envelopes,
    )
