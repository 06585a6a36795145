"""Columns of numbers: lens profiles and frequency lists."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.errors import InputError
from wavelens_grids.reading.delimiters import fault
from wavelens_grids.reading.header import Known
from wavelens_grids.reading.headings import Heading, heading
from wavelens_grids.reading.preamble import Preamble, lay_out
from wavelens_grids.reading.text import may_be_thousands, number, read_lines, thousands_problem

_INDEX = ("index", "idx", "i", "id", "row", "level_0")
_BASES = {"log10": 10.0, "ln": math.e, "log2": 2.0}


@dataclass(frozen=True)
class Columns:
    """Cells stay text until they are asked for, so a column that nobody needs may hold anything.

    `headings` are blank where the file gives none. A column known to be an index is already gone.
    """

    path: Path
    headings: tuple[Heading, ...]
    cells: tuple[list[str], ...]
    lines: tuple[int, ...]
    remarks: tuple[str, ...] = ()

    def only(self, found: Sequence[int]) -> int | None:
        if len(found) > 1:
            one, other = (self.headings[i].text for i in found[:2])
            raise InputError(f"{self.path}: the header has both {one!r} and {other!r}; keep one")
        return found[0] if found else None

    def rows(self, keep: Sequence[int]) -> "Columns":
        cells = tuple([column[i] for i in keep] for column in self.cells)
        return Columns(self.path, self.headings, cells, tuple(self.lines[i] for i in keep), self.remarks)

    def numbers(self, i: int) -> Reals:
        """A column as it is written."""
        values = [number(cell) for cell in self.cells[i]]
        for line, cell, value in zip(self.lines, self.cells[i], values, strict=True):
            if value is None or not math.isfinite(value):
                problem = f"{cell[:40]!r} is not a finite number" if cell else "a value is missing"
                raise fault(self.path, line, problem)
        if any("," in cell for cell in self.cells[i]):
            self._check_commas()
        return np.array(values)

    def base(self, i: int) -> float | None:
        """Of the logarithms in a column, if it holds any."""
        text, log = self.headings[i].text, self.headings[i].log
        if log and log not in _BASES:
            raise InputError(
                f"{self.path}: the column {text!r} does not say which logarithm it holds: "
                "write log10 or ln in place of log"
            )
        return _BASES.get(log)

    def values(self, i: int) -> Reals:
        """A column, with any logarithm and any power of ten undone."""
        if (base := self.base(i)) is None:
            return self.numbers(i) * self.headings[i].scale
        with np.errstate(over="ignore"):
            values = base ** self.numbers(i) * self.headings[i].scale
        if np.isinf(values).any():
            problem = f"the column {self.headings[i].text!r} is too large to be a logarithm: rename it"
            raise fault(self.path, self.lines[values.argmax()], problem)
        return values

    def _check_commas(self) -> None:
        rows = zip(self.lines, *self.cells, strict=True)
        cells = [(line, cell) for line, *row in rows for cell in row if number(cell) is not None]
        commas = [(line, cell) for line, cell in cells if "," in cell]
        if all(may_be_thousands(cell) for _, cell in commas):
            raise fault(self.path, commas[0][0], thousands_problem(commas[0][1]))
        if point := next((cell for cell in cells if "." in cell[1]), None):
            problem = f"{point[1]!r} has a point, but line {commas[0][0]} has {commas[0][1]!r}"
            raise fault(self.path, point[0], f"{problem}: use one decimal mark")


def _from_npy(path: Path) -> Preamble:
    try:
        array = np.load(path, allow_pickle=False)
    except (OSError, ValueError, EOFError) as error:
        raise InputError(f"cannot read {path} as a NumPy array: {error}") from None
    if not isinstance(array, np.ndarray) or array.ndim not in (1, 2) or not array.size:
        raise InputError(f"{path} must hold a list of numbers, or a table of them")
    # np.save(path, [x, y]) puts each column in a row.
    array = array.T if array.ndim == 2 and len(array) <= 3 < array.shape[1] else array
    rows = [row if isinstance(row, list | tuple) else [row] for row in array.tolist()]
    table = [(i + 1, list(map(str, row))) for i, row in enumerate(rows)]
    return list(map(heading, array.dtype.names or ())), table


def read_columns(path: Path, known: Known, *, single: bool = False) -> Columns:
    """`known` tells a header's names from a title's words. With `single`, one column is expected."""
    lines = [] if path.suffix.lower() == ".npy" else read_lines(path)
    headings, table = lay_out(path, lines, known, single) if lines else _from_npy(path)
    cells = [list(column) for column in zip(*(row for _, row in table), strict=True)]
    pairs = [pair for pair in zip(headings or [Heading()] * len(cells), cells, strict=True) if any(pair[1])]
    if len(pairs) > 1 and headings and not pairs[0][0].text and _is_index(pairs[0][1]):
        del pairs[0]
    named = [(head, column) for head, column in pairs if not _is_label(head, column)]
    kept = named or pairs
    return Columns(
        path,
        tuple(head for head, _ in kept),
        tuple(column for _, column in kept),
        tuple(line for line, _ in table),
        tuple(line for line in lines[: table[0][0] - 1] if line.strip()),
    )


def _is_index(cells: list[str]) -> bool:
    """Under a blank heading. An index of real numbers may be the very column that is wanted."""
    return all(cell.isdecimal() or number(cell) is None for cell in cells)


def _is_label(head: Heading, cells: list[str]) -> bool:
    return (head.name in _INDEX or head.text.startswith("Unnamed:")) and _is_index(cells)
