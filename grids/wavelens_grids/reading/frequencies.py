"""A list of frequencies in a file."""

from pathlib import Path

from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.errors import InputError
from wavelens_grids.reading.columns import read_columns

_NAMES = {"w": ("w",), "f": ("f", "freq", "frequency", "frequencies", "hz", "f_hz", "frequency_hz")}


def read_frequencies(path: Path, kind: str) -> Reals:
    """One column or one row, or the column headed by `kind` (w or f), in the file's order."""
    columns = read_columns(path, _NAMES["w"] + _NAMES["f"], single=True)
    index = columns.find(_NAMES[kind])
    if index is None and columns.names:
        remedy = "give MLz to read f in Hz" if kind == "w" else "leave out MLz to read w"
        raise InputError(f"{path} has the columns {', '.join(columns.names)} and no {kind}: {remedy}")
    if index is not None and columns.units[index] not in (
        ("", "hz") if kind == "f" else ("", "1", "-", "dimensionless")
    ):
        raise InputError(
            f"{path} gives {kind} in {columns.units[index]!r}: f must be in Hz, and w has no unit"
        )
    if len(columns.names) > 1:
        return columns.values[:, index].copy()
    if min(columns.values.shape) > 1:
        raise InputError(
            f"{path}, line {columns.lines[0]}: there are several columns; head one of them {kind!r}"
        )
    return columns.values.ravel()
