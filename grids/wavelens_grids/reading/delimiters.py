"""From rows of text to cells, whatever separates them."""

import csv
import re
from pathlib import Path

from wavelens_grids.interface.errors import InputError
from wavelens_grids.reading.text import number

Line = tuple[int, str]
Row = tuple[int, list[str]]

_INDEXED = re.compile(r"(\d+),(0|[1-9]\d*|[1-9]e[+-]\d+)")


def fault(path: Path, line: int, problem: str) -> InputError:
    return InputError(f"{path}, line {line}: {problem}")


def fields(text: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        found = re.findall(r'"[^"]*"|\S+', text)
    elif '"' in text:
        found = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    else:
        found = text.split(delimiter)
    return [field.strip().strip("\"'").strip() for field in found]


def is_count(cells: list[str]) -> bool:
    """Whether these are row numbers, from 0 or 1, in any order."""
    if len(cells) < 2 or not all(cell.isdecimal() for cell in cells):
        return False
    ordered = sorted(map(int, cells))
    return ordered[0] <= 1 and ordered == list(range(ordered[0], ordered[0] + len(cells)))


def _check_decimal_commas(path: Path, rows: list[Line]) -> None:
    """Where each row reads as one number."""
    line, first = rows[0][0], rows[0][1].strip()
    if len(rows) == 1 and "," in first:
        problem = f"{first!r} could be one number or two: write a point, or a space after the comma"
        raise fault(path, line, problem)
    pairs = [_INDEXED.fullmatch(text.strip()) for _, text in rows]
    starts = [int(pair[1]) for pair in pairs if pair]
    # What is left of an index after a filter still never repeats. Decimals of a real list soon do.
    values = [int(text.partition(",")[2]) for pair, (_, text) in zip(pairs, rows, strict=True) if pair]
    rising = len(values) > 2 and values == sorted(set(values))
    if len(set(starts)) == len(rows) > 1 and (
        rising or min(starts) <= 1 or max(starts) - min(starts) < len(rows)
    ):
        raise fault(
            path,
            line,
            f"{first!r} could have a decimal comma, or be a row's index and its value: write decimal "
            "points, or save the file with a header for each column, or without its index",
        )


def delimiter_of(path: Path, rows: list[Line], single: bool) -> str:
    """With `single`, one number a line is what is expected."""
    texts = [re.sub(r'"[^"]*"', "0", text).strip() for _, text in rows]
    for mark in ";\t|":
        if sum(mark in text for text in texts) > len(texts) / 2:
            return mark
    if re.search(r"""[0-9.']\s+[-+0-9.']""", texts[0]) and not re.search(r",\s|,.*\.|\..*,", texts[0]):
        return " "
    if single and all("." not in text and number(text.strip()) is not None for _, text in rows):
        _check_decimal_commas(path, rows)
        return " "
    return "," if "," in texts[0] and not re.fullmatch(r"\S+(\s+[^\s,]\S*)+(?<!,)", _bare(texts[0])) else " "


def _bare(text: str) -> str:
    """The row if it is all numbers between spaces, which then outrank its commas."""
    return text if all(number(word) is not None for word in text.split()) else ""


def cut(text: str, edges: list[int]) -> list[str]:
    """The cells of a line whose columns start at fixed places."""
    return [text[a:b].strip(" |") for a, b in zip(edges, [*edges[1:], None], strict=True)]


def rectangle(path: Path, table: list[Row]) -> list[Row]:
    """Rows of one length. Empty cells at a row's end do not count."""
    first, width = table[0][0], len(table[0][1])
    for line, cells in table:
        while len(cells) > width and not cells[-1]:
            cells.pop()
        if len(cells) != width:
            raise fault(path, line, f"there are {len(cells)} values, but line {first} has {width}")
    return table
