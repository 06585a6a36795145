"""A list of frequencies in a file."""

import re
from pathlib import Path

import numpy as np

from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.errors import InputError
from wavelens_grids.reading.cells import fault, is_count
from wavelens_grids.reading.columns import Columns, read_columns
from wavelens_grids.reading.headings import Heading
from wavelens_grids.reading.text import number

_NAMES = {
    "w": re.compile(r"w|dimensionless_frequency(_w)?"),
    "f": re.compile(r"(sample_|gw_)?(f|freqs?|frequency|frequencies|hz)(_f|_gw|_array)?"),
    "other": re.compile(r"omega|ω|angular_frequency|period|time|t|wavelength|[ap]sd|strain"),
}
_REMEDIES = {"w": "give MLz to read f in Hz", "f": "leave out MLz to read w"}
# A strain's ASD or PSD lies far below this, and a frequency above it.
_NOISE = 1e-11


def _kind(heading: Heading) -> str:
    named = (kind for kind, names in _NAMES.items() if names.fullmatch(heading.name))
    return next(named, "f" if heading.unit.lower().endswith("hz") and "/" not in heading.unit else "")


def _is_noise(cells: list[str]) -> bool:
    sizes = [abs(value) for cell in cells if (value := number(cell))]
    return bool(sizes) and bool(np.median(sizes) < _NOISE)


def _unnamed(columns: Columns, kind: str) -> int:
    """The column to read where no heading says so."""
    path, cells = columns.path, columns.cells
    noise = next((i for i, column in enumerate(cells) if _is_noise(column)), 0)
    if noise == 1 or (noise == 2 and is_count(cells[0])):
        if kind == "w":
            raise InputError(f"{path} looks like a noise curve: {_REMEDIES[kind]}")
        return noise - 1
    if len(cells) == 2 and is_count(cells[0]) and not columns.headings[0].name:
        return 1
    if len(cells) > 1:
        raise fault(path, columns.lines[0], f"there are several columns; head one of them {kind!r}")
    # Whatever wrote 20.0 would have written a frequency of zero as 0.0.
    first, *rest = cells[0]
    written = first == "0" and not columns.headings[0].text and all(map(_is_python_float, rest))
    if written and any(cell.endswith(".0") for cell in rest):
        raise fault(
            path,
            columns.lines[0],
            f"'0' could be a frequency, or the name that pandas gives a column: write 0.0 or {kind}",
        )
    return 0


def _is_python_float(cell: str) -> bool:
    return repr(number(cell)) == cell


def _check_heading(path: Path, heading: Heading, kind: str) -> None:
    if (found := _kind(heading)) not in ("", kind):
        remedy = _REMEDIES[kind] if found in _REMEDIES else f"give a column headed {kind!r}"
        raise InputError(f"{path} has the column {heading.text!r} and no {kind}: {remedy}")
    if heading.unit.lower() not in (("", "hz", "1/s", "1 / s", "s-1", "s^-1") if kind == "f" else ("",)):
        raise InputError(f"{path} gives {kind} in {heading.unit!r}: f must be in Hz, and w has no unit")


def read_frequencies(path: Path, kind: str) -> Reals:
    """The column headed by `kind` (w or f), the only column or row, or the first of a noise curve."""
    columns = read_columns(path, lambda heading: bool(_kind(heading)), single=True)
    headings = columns.headings
    if len(columns.lines) == 1 and len(set(headings)) == 1:
        _check_heading(path, headings[0], kind)
        return np.concatenate([columns.values(i) for i in range(len(headings))])
    found = [i for i, heading in enumerate(headings) if _kind(heading) == kind]
    index = columns.only([i for i in found if _NAMES[kind].fullmatch(headings[i].name)] or found)
    if index is None:
        wrong = (i for i, heading in enumerate(headings) if _kind(heading) in _REMEDIES)
        index = next(wrong, None)
        index = _unnamed(columns, kind) if index is None else index
    _check_heading(path, headings[index], kind)
    return columns.values(index)
