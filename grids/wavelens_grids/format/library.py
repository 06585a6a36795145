"""The arrays and the files of a library, as docs/format.md describes them."""

import hashlib
import io
from collections.abc import Mapping

import numpy as np

from wavelens_grids.format.layout import CHECK_ARRAYS
from wavelens_grids.interface.arrays import Array, Reals
from wavelens_grids.interface.errors import DamagedTableError

FORMAT, METHOD = 3, "star-library"
# Beside the versions of a table, which share these files.
FOLDER = "realizations"
# A realization's two files.
SERIES, STARS = range(2)
# Chebyshev terms in a panel, and check points for a realization.
TERMS, CHECKS = 32, 4
# Each has a row for each realization, but for the floors.
ARRAYS = {
    "panels": ("int32", 2),
    "digests": ("uint8", 3),
    "errors": ("float64", 2),
    "floors": ("float64", 1),
    "delays": ("float64", 3),
    **CHECK_ARRAYS,
}


def check_layout(arrays: Mapping[str, Array], count: int, band: tuple[float, float]) -> None:
    """Refuse arrays that do not describe `count` realizations over this band of w."""
    floors = arrays["floors"]
    shapes = {
        "panels": (count, 2),
        "digests": (count, 2, 32),
        "errors": (count, 3),
        "delays": (count, len(floors), 2),
        "check_points": (CHECKS * count, 2),
    }
    faults = [name for name, shape in shapes.items() if arrays[name].shape != shape]
    if not faults:
        octaves, even = arrays["panels"].T
        holds = {
            "panels": (octaves >= 0) & (octaves < np.log2(band[1] / band[0])) & (even > 0),
            "floors": len(floors) and floors[-1] == 0 and (np.diff(floors) < 0).all(),
            "check_points": arrays["check_points"][:, 1] == np.repeat(np.arange(count), CHECKS),
        }
        faults = [name for name, each in holds.items() if not np.all(each)]
    for name in faults:
        raise DamagedTableError(f"its array {name!r} does not fit the format")


def panel_edges(band: tuple[float, float], octaves: int, even: int) -> Reals:
    """From the lowest w: some panels of an octave each, and then some of one width."""
    doubling = band[0] * 2.0 ** np.arange(octaves + 1)
    return np.concatenate([doubling[:-1], np.linspace(doubling[-1], band[1], even + 1)])


def to_file(values: Array) -> bytes:
    np.save(content := io.BytesIO(), np.ascontiguousarray(values, values.dtype.newbyteorder("<")))
    return content.getvalue()


def from_file(content: bytes) -> Array:
    """`np.load` would take longer than all else in a first call."""
    try:
        np.lib.format.read_magic(file := io.BytesIO(content))
        shape, by_columns, dtype = np.lib.format.read_array_header_1_0(file)
        values = np.frombuffer(content, dtype, offset=file.tell()).reshape(shape).copy()
    except ValueError as error:
        raise DamagedTableError(f"it is not an array ({error})") from None
    if by_columns or dtype not in ("float32", "float64") or not np.isfinite(values).all():
        raise DamagedTableError("it does not hold finite real numbers, by rows")
    return values


def digest_of(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()


def file_name(digest: bytes) -> str:
    return f"{digest.hex()}.npy"
