"""Columns of numbers: lens profiles and frequency lists."""

import csv
import itertools
import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.errors import InputError
from wavelens_grids.reading.text import may_be_thousands, number, read_lines, thousands_problem

# A spreadsheet's #N/A or #DIV/0! is a bad value, not a comment.
_COMMENT = re.compile(r"#(?!N/A|DIV/0|VALUE!|REF!|NUM!|NAME\?)|//|(?<![A-Z0])!|^\s*%")
_STARTS_WITH_NUMBER = re.compile(r"""[\s,;|"']*([+-]?[.,]?[0-9]|#|(n/?a|nan|-?inf)\b)""", re.IGNORECASE)
_WORD = re.compile(r"\b(?!(?:nan?|inf|null|none)\b)[^\W\d_]{2,}\b", re.IGNORECASE)
_UNIT = re.compile(r"\s*(\([^)]*\)|\[[^\]]*\])")

Line = tuple[int, str]


@dataclass(frozen=True)
class Columns:
    """`names` are the header's, in lower case and without `units`; both are empty if there is no header."""

    path: Path
    names: tuple[str, ...]
    units: tuple[str, ...]
    values: Reals
    lines: tuple[int, ...]

    def find(self, names: Collection[str]) -> int | None:
        found = [i for i, name in enumerate(self.names) if name in names]
        if len(found) > 1:
            raise InputError(
                f"{self.path}: "
                f"the header has both {self.names[found[0]]!r} and {self.names[found[1]]!r}; keep one"
            )
        return found[0] if found else None


def _fault(path: Path, line: int, problem: str) -> InputError:
    return InputError(f"{path}, line {line}: {problem}")


def _fields(text: str, delimiter: str) -> list[str]:
    fields = (
        text.split()
        if delimiter == " "
        else next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    )
    return [field.strip().strip("\"'").strip() for field in fields]


def _header(text: str, known: Collection[str]) -> list[tuple[str, str]]:
    """(name, unit) for each column, if the line has a known name."""
    text = _UNIT.sub(lambda unit: "\0" + re.sub(r"[\s,;]", "", unit[1][1:-1]), text.lstrip("#/!% \t"))
    delimiter = next((mark for mark in ";\t|," if mark in text.strip()), " ")
    fields = [field.lower().partition("\0")[::2] for field in _fields(text, delimiter) if field]
    return fields if any(name in known for name, _ in fields) else []


def _delimiter(path: Path, rows: list[Line], single: bool) -> str:
    """With `single`, one number a line is what is expected."""
    texts = [text for _, text in rows]
    for mark in ";\t|":
        if any(mark in text.strip() for text in texts):
            return mark
    if re.search(r"""[0-9."']\s+[-+0-9."']""", texts[0]):
        return " "
    if single and all("." not in text and number(text.strip()) is not None for text in texts):
        if len(rows) == 1 and "," in texts[0]:
            raise _fault(
                path,
                rows[0][0],
                f"{texts[0]!r} could be one number or two: write a point, or a space after the comma",
            )
        return " "
    return "," if any("," in text for text in texts) else " "


def _numbers(path: Path, table: list[tuple[int, list[str]]]) -> list[list[float]]:
    cells = [(line, field) for line, fields in table for field in fields]
    for line, field in cells:
        if (value := number(field)) is None or not math.isfinite(value):
            raise _fault(
                path, line, f"{field[:40]!r} is not a finite number" if field else "a value is missing"
            )
    commas = [(line, field) for line, field in cells if "," in field]
    if commas and all(may_be_thousands(field) for _, field in commas):
        raise _fault(path, commas[0][0], thousands_problem(commas[0][1]))
    if commas and (point := next((cell for cell in cells if "." in cell[1]), None)):
        raise _fault(
            path,
            point[0],
            f"{point[1]!r} has a point, but line {commas[0][0]} has {commas[0][1]!r}: use one decimal mark",
        )
    return [[number(field) or 0.0 for field in fields] for _, fields in table]


def _is_row(content: str) -> bool:
    """A title may start with a number too, but then it has words. A mistyped number has none."""
    return bool(_STARTS_WITH_NUMBER.match(content)) and len(_WORD.findall(content)) < 2


def _split(path: Path, known: Collection[str]) -> tuple[list[tuple[str, str]], list[Line]]:
    """The header and the rows. Every line below a header is a row, so a bad one cannot pass for a title."""
    lines = read_lines(path)
    contents = [_COMMENT.split(text)[0] for text in lines]
    start, header = next((i for i, content in enumerate(contents) if _is_row(content)), len(lines)), []
    for i in reversed(range(start)):
        if header := _header(contents[i] if contents[i].strip() else lines[i], known):
            start = i + 1
            break
    rows = [(i + 1, contents[i]) for i in range(start, len(lines)) if contents[i].strip(' \t,;|"')]
    if not rows:
        raise InputError(f"{path} holds no rows of numbers")
    return header, rows


def read_columns(path: Path, known: Collection[str], *, single: bool = False) -> Columns:
    """`known` holds the names by which a header is told from a title."""
    header, rows = _split(path, known)
    delimiter = _delimiter(path, rows, single and len(header) <= 1)
    table = [(line, _fields(text, delimiter)) for line, text in rows]
    for end in (0, -1):
        while all(fields and not fields[end] for _, fields in table):
            for _, fields in table:
                del fields[end]
    for line, fields in table:
        while fields and not fields[-1] and len(fields) > len(table[0][1]):
            fields.pop()
        if len(fields) != len(table[0][1]):
            raise _fault(
                path, line, f"there are {len(fields)} values, but line {table[0][0]} has {len(table[0][1])}"
            )
    if len(header) == len(table[0][1]):
        # A column of remarks is no concern of ours.
        wanted = [
            name in known or all(number(row[i]) is not None for _, row in table)
            for i, (name, _) in enumerate(header)
        ]
        header = list(itertools.compress(header, wanted))
        table = [(line, list(itertools.compress(fields, wanted))) for line, fields in table]
    values = np.array(_numbers(path, table))
    if len(header) != values.shape[1] and not (len(header) == 1 == len(values)):
        if header and all(name in known for name, _ in header):
            raise _fault(
                path,
                table[0][0],
                f"there are {values.shape[1]} values under {len(header)} names: "
                "with decimal commas, separate the columns by semicolons",
            )
        header = []
    names, units = (tuple(field[i] for field in header) for i in (0, 1))
    return Columns(path, names, units, values, tuple(line for line, _ in table))
