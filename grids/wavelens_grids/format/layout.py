"""The arrays of a table, as docs/format.md describes them."""

from collections.abc import Mapping

import numpy as np

from wavelens_grids.interface.arrays import Array
from wavelens_grids.interface.errors import DamagedTableError

# The newest that this release reads. A table is written in the oldest format that can hold it.
FORMAT_VERSION = 3

# What the first column of `tree` holds, when it is not the axis of a split.
LEAF, ALIGN, GAP, LINEAR = -1, -2, -3, -4
# An envelope has at most this many terms in ln w.
ORDERS = 8

# Name: (dtype, number of dimensions). Every kind of table has these.
CHECK_ARRAYS = {"check_points": ("float64", 2), "check_values": ("complex128", 1)}
# Those of a fitted table.
ARRAYS = {
    "tree": ("int32", 2),
    "cuts": ("float64", 1),
    "boxes": ("float64", 3),
    "powers": ("int32", 2),
    "series": ("float64", 1),
    "series_offsets": ("int32", 1),
    "carriers": ("int32", 1),
    "orders": ("int32", 1),
    "envelopes": ("complex64", 2),
    **CHECK_ARRAYS,
}


def oldest_format(arrays: Mapping[str, Array]) -> int:
    """That can hold these fitted arrays."""
    return 2 if arrays["envelopes"].dtype == "complex128" or (arrays["tree"][:, 0] == LINEAR).any() else 1


def _within(values: Array, low: int | Array, high: int) -> bool:
    return bool(np.all((values >= low) & (values < high)))


def _require(holds: object, name: str) -> None:
    if not holds:
        raise DamagedTableError(f"its array {name!r} does not fit the format")


def check_types(arrays: Mapping[str, Array], axes: int, types: Mapping[str, tuple[str, int]]) -> None:
    """Refuse arrays that are missing, of the wrong type or not finite. `axes` counts w."""
    for name, (dtype, ndim) in types.items():
        dtypes = (dtype, "complex128") if dtype == "complex64" else (dtype,)
        _require(name in arrays and arrays[name].dtype in dtypes and arrays[name].ndim == ndim, name)
        _require(np.isfinite(arrays[name]).all(), name)
    checks = arrays["check_points"]
    _require(len(checks) and checks.shape == (len(arrays["check_values"]), axes), "check_points")


def check_layout(arrays: Mapping[str, Array], axes: int) -> None:
    """Refuse fitted arrays that would send the kernel, which checks no bounds, astray."""
    check_types(arrays, axes, ARRAYS)
    tree, boxes, powers, orders = (arrays[name] for name in ("tree", "boxes", "powers", "orders"))
    offsets, carriers = arrays["series_offsets"], arrays["carriers"]
    _require(
        len(tree) and tree.shape == (len(arrays["cuts"]), 4) and _within(tree[:, 0], LINEAR, axes), "tree"
    )
    _require(boxes.shape[1:] == (axes, 2) and (boxes[..., 0] < boxes[..., 1]).all(), "boxes")
    _require((boxes[:, 0] > 0).all(), "boxes")
    _require(len(powers) and powers.shape[1] == axes - 1 and _within(powers, 0, 256), "powers")
    _require(len(orders) <= len(powers) and _within(orders, 1, ORDERS + 1), "orders")
    _require(_within(offsets, 0, len(arrays["series"]) + 1), "series_offsets")
    _require(_within(np.diff(offsets), 0, len(powers) + 1), "series_offsets")
    _require(_within(carriers, 0, len(offsets) - 1), "carriers")
    _require(arrays["envelopes"].shape == (len(carriers), orders.sum()), "envelopes")
    kind, first, second, third = tree.astype(np.int64).T
    split, alignment, leaf, later = kind >= 0, kind == ALIGN, kind == LEAF, np.arange(len(tree)) + 1
    # Children come after their parents, so every descent ends.
    parent = split | alignment | (kind == LINEAR)
    _require(_within(first[parent], later[parent], len(tree)), "tree")
    _require(_within(second[kind == LINEAR], 1, axes), "tree")
    _require(_within(second[split], later[split], len(tree)), "tree")
    _require(
        _within(second[alignment | leaf], 0, len(boxes)) and _within(third[alignment], 0, len(offsets) - 1),
        "tree",
    )
    _require(_within(first[leaf], 0, len(carriers)) and _within(third[leaf], 1, 256), "tree")
    _require(_within((first + third)[leaf], 0, len(carriers) + 1), "tree")
