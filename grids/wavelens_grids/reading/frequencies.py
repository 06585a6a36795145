"""A list of frequencies in a file."""

import dataclasses
import re
from pathlib import Path

import numpy as np

from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.errors import InputError
from wavelens_grids.reading.columns import Columns, read_columns
from wavelens_grids.reading.delimiters import fault, is_count
from wavelens_grids.reading.headings import Heading, heading
from wavelens_grids.reading.text import number

_NAMES = {
    "w": re.compile(r"w|dimensionless_frequency(_w)?"),
    "f": re.compile(r"(sample_|gw_)?(f|freqs?|frequency|frequencies|hz)(_f|_gw|_array)?"),
    "other": re.compile(r"omega|ω|angular_frequency|period|time|t|wavelength|[ap]sd|strain"),
}
# Words that do not change how a list is to be read.
_LABELS = re.compile(
    r"(samples?|sampled|gw|gravitational|wave|signal|fourier|detector|det|observer|observed|obs|redshifted"
    r"|frame|dimensionless|grid|bins?|cent(er|re)s?|list|array|values?|points?|data|test|my|the|of|nu|ν|x)\d*"
)
# In a title, these say that the numbers are not what they seem.
_QUALIFIER = re.compile(
    r"(?<![a-z])([kmgnuµμ]hz|angular|orbital|source.frame|rest.frame|omega|rad/s|log(10)?|ln)(?![a-z])",
    re.IGNORECASE,
)
_HERTZ = {
    **dict.fromkeys(("", "hz", "hertz", "1/s", "1 / s", "s-1", "s^-1"), 1.0),
    **dict.fromkeys(("khz", "kilohertz"), 1e3),
    **dict.fromkeys(("mHz", "millihertz"), 1e-3),
    **dict.fromkeys(("uhz", "µhz", "μhz", "microhertz"), 1e-6),
    **dict.fromkeys(("nhz", "nanohertz"), 1e-9),
    "MHz": 1e6,
}
_REMEDIES = {"w": "give MLz to read f in Hz", "f": "leave out MLz to read w"}
# A strain's ASD or PSD lies far below this, and a frequency above it.
_NOISE = 1e-11


def _kind(head: Heading) -> str:
    named = (kind for kind, names in _NAMES.items() if names.fullmatch(head.name))
    return next(named, "f" if head.unit.lower().endswith("hz") and "/" not in head.unit else "")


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


def _strangers(text: str, kind: str) -> list[str]:
    words = [] if _NAMES[kind].fullmatch(text) else re.split(r"[\s_-]+", text.lower())
    return [word for word in words if word and not (_LABELS.fullmatch(word) or _NAMES[kind].fullmatch(word))]


def _title(columns: Columns) -> Heading:
    """The heading of a lone column, if a few words above it name a frequency."""
    for line in columns.remarks[-1:]:
        words = (found := heading(line.lstrip("#%! "))).name.split("_")
        if (
            len(columns.cells) == 1
            and " " not in line.strip("#%! ")
            and any(map(_NAMES["f"].fullmatch, words))
        ):
            return found
        if match := _QUALIFIER.search(line):
            problem = f"the line above mentions {match[0]!r}, but is not a heading"
            raise fault(columns.path, columns.lines[0], f'{problem}: head the column like "f (Hz)"')
    return Heading()


def _size(path: Path, head: Heading, kind: str) -> float:
    """Of the heading's unit, in Hz. Whatever else the heading says must be harmless."""
    if (found := _kind(head)) not in ("", kind):
        remedy = _REMEDIES[kind] if found in _REMEDIES else f"give a column headed {kind!r}"
        raise InputError(f"{path} has the column {head.text!r} and no {kind}: {remedy}")
    words = [word for part in (head.name, *head.extra) for word in _strangers(part, kind)]
    words = [word for word in words if word != head.unit.lower()]
    if words := words + ["comoving"] * (head.frame == "comoving"):
        raise InputError(
            f"{path}: {' and '.join(map(repr, words))} in the column {head.text!r} is not understood. "
            f"If the column is {kind} itself, leave that out of its heading; if not, convert it"
        )
    power, unit = re.fullmatch(r"(?:(1e[+-]?\d\d?)[\s_*]*)?(.*)", head.unit, re.DOTALL).groups()  # type: ignore[union-attr]
    if (size := _HERTZ.get(unit) or _HERTZ.get(unit.lower())) is None or (kind == "w" and unit):
        raise InputError(
            f"{path} gives {kind} in {head.unit!r}: f must be in Hz, kHz, mHz, µHz or nHz, and w has no unit"
        )
    return size * float(power or 1)


def read_frequencies(path: Path, kind: str) -> Reals:
    """The column headed by `kind` (w or f), the only column or row, or the first of a noise curve."""
    columns = read_columns(path, lambda head: bool(_kind(head)), single=True)
    headings = columns.headings
    if len(columns.lines) == 1 and len(set(headings)) == 1:
        size = _size(path, headings[0] if headings[0].text else _title(columns), kind)
        return np.concatenate([columns.values(i) for i in range(len(headings))]) * size
    found = [i for i, head in enumerate(headings) if _kind(head) == kind]
    index = columns.only([i for i in found if _NAMES[kind].fullmatch(headings[i].name)] or found)
    if index is None:
        wrong = (i for i, head in enumerate(headings) if _kind(head) in _REMEDIES)
        index = next(wrong, None)
        index = _unnamed(columns, kind) if index is None else index
    if not any(head.text for head in headings):
        columns = dataclasses.replace(columns, headings=(_title(columns),) * len(headings))
    size = _size(path, columns.headings[index], kind)
    return columns.values(index) * size
