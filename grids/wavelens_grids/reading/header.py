"""The headings of a table, from the lines above its rows, as pandas, R, NumPy and astropy write them."""

import re
from collections.abc import Callable, Iterator

from wavelens_grids.reading.delimiters import Row, cut, fields
from wavelens_grids.reading.headings import Heading, heading, is_unit
from wavelens_grids.reading.text import number

Known = Callable[[Heading], bool]

_BRACKETS = re.compile(r"\s*(\((?:[^()]|\([^)]*\))*\)|\[[^\]]*\])")
_NUMBERED = re.compile(r"[#%\s]+(?:col(?:umn)?\.?\s*)?\(?(\d+)[\s:.)=]+(.+)", re.IGNORECASE)
# Stand-ins that keep a unit's spaces and commas from splitting its heading.
_HIDE, _SHOW = str.maketrans(" ,;", "\1\2\3"), str.maketrans("\1\2\3", " ,;")


def splits(line: str, delimiter: str = " ") -> Iterator[list[str]]:
    """The ways to take a line for names, the likeliest first. A header need not use the rows' delimiter."""
    text = re.sub(r"^\s*(?:[#%!]+|//)\s*|^(?=\w+:)", "", line)
    text = re.sub(r"^(?:columns?|cols|fields|format)\s*[:=]\s*", "", text, flags=re.IGNORECASE)
    if delimiter != " " and delimiter in text and '"' in text:
        yield fields(text, delimiter)
    text = _BRACKETS.sub(lambda unit: unit[0].translate(_HIDE), text)
    marks = [mark for mark in dict.fromkeys(delimiter + ";\t|,") if mark != " " and mark in text]
    ways = [fields(text, mark) for mark in marks]
    for way in ways or [fields(text, " "), fields(re.sub(r"\s\s+", "\t", text.strip()), "\t")]:
        yield [name.translate(_SHOW).strip() for name in way]
    if not ways:
        yield [text.translate(_SHOW).strip()]


def is_header(line: str, known: Known) -> bool:
    return any(
        any(known(heading(name)) for name in names) and all(number(name) is None for name in names)
        for names in splits(line)
    )


def units_in(line: str, delimiter: str = " ") -> Iterator[list[str]]:
    """The ways to take a line for a row of units."""
    for units in (*splits(line, delimiter), line.lstrip("#% ").split()):
        if any(is_unit(unit) or unit == "-" for unit in units) and all(
            is_unit(unit) or unit in ("", "-", "1") for unit in units
        ):
            yield units


def _aligned(line: str, rows: list[str]) -> list[str] | None:
    """Names that end where their columns end, as a printed table has them. They may hold spaces."""
    ends = {tuple(word.end() for word in re.finditer(r"\S+", row))[1:] for row in rows}
    if len(ends) > 1 or not (last := ends.pop()):
        return None
    words = [word.end() for word in re.finditer(r"\S+", line)]
    if not set(last) <= set(words) or words[-1] != last[-1]:
        return None
    # An index is aligned on the left, and its name may be wider than it is.
    first = max(len(re.split(r"(?<=\S)\s", row)[0]) for row in rows)
    gap = re.search(r"\S\s\s", line[: last[0]]) if line[:1].strip() else None
    start = max(first, gap.start() + 1 if gap else 0)
    if start not in words and line[:start].strip():
        return None
    return cut(line.replace("#", " "), [0, start, *last[:-1]])


def _are_row_names(table: list[Row]) -> bool:
    first = [cells[0] for _, cells in table]
    return len(set(first)) == len(first) and all(cell.isdecimal() or number(cell) is None for cell in first)


def names_in(line: str, delimiter: str, rows: list[str], table: list[Row]) -> list[str] | None:
    """A name for each column, if the line has that many. R gives none for its row names."""
    width, ways = len(table[0][1]), list(splits(line, delimiter))
    if delimiter == " " and (names := _aligned(line, rows)) and len(names) == width:
        return names
    for names in ways:
        if len(names) >= width and not any(names[width:]):
            return names[:width]
        if len(names) < width and not any(cell for _, cells in table for cell in cells[len(names) :]):
            return names + [""] * (width - len(names))
    if not line.lstrip().startswith("#") and _are_row_names(table):
        return next((["", *names] for names in ways[:2] if len(names) == width - 1), None)
    return None


def numbered_names(lines: list[str], width: int) -> list[str] | None:
    """From a line for each column, such as "# 2: kappa"."""
    found = [match for line in lines if (match := _NUMBERED.fullmatch(line.rstrip()))]
    if width > 1 and [int(match[1]) for match in found] == list(range(1, width + 1)):
        return [match[2] for match in found]
    return None


def ecsv_units(lines: list[str]) -> list[str]:
    """Of each column, from the YAML above an ECSV table. Empty for any other file."""
    text = "\n".join(line[2:] for line in lines if line.startswith("#"))
    if not text.startswith("%ECSV") or not (block := re.search(r"^datatype:\n((?:[- ].*\n?)+)", text, re.M)):
        return []
    entries = re.split(r"^- ", block[1], flags=re.M)[1:]
    # The unit comes before the data type, and so before any description that might mention one.
    units = [re.search(r"[\s,{]unit:\s+([^,}]+)", entry.partition("datatype:")[0]) for entry in entries]
    return [" ".join(unit[1].split()).strip("'\"") if unit else "" for unit in units]
