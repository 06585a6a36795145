"""Where a text file's rows start, and what the lines above them say."""

import itertools
import re
from pathlib import Path

from wavelens_grids.interface.errors import InputError
from wavelens_grids.reading import header
from wavelens_grids.reading.delimiters import Line, Row, cut, delimiter_of, fault, fields, rectangle
from wavelens_grids.reading.header import Known
from wavelens_grids.reading.headings import Heading, heading
from wavelens_grids.reading.text import number

# A spreadsheet's #N/A or #DIV/0! is a bad value, not a comment.
_COMMENT = re.compile(r"#(?!N/A|DIV/0|VALUE!|REF!|NUM!|NAME\?)|//|(?<![A-Z0])!|^\s*[%\\]")
_STARTS_WITH_NUMBER = re.compile(r"""[\s,;|"']*([+-]?[.,]?[0-9]|#|(n/?a|nan|-?inf)\b)""", re.IGNORECASE)
_WORD = re.compile(r"\b(?!(?:nan?|inf|null|none)\b)[^\W\d_]{2,}\b", re.IGNORECASE)
_RULER = re.compile(r"[\s|+:]*([-=]{2,}[\s|+:]*|[-=][\s|+:]+)+[-=]?")
_RDB_TYPES = re.compile(r"\d*[NS](\t\d*[NS])*")

Preamble = tuple[list[Heading], list[Row]]


def _content(line: str) -> str:
    content = _COMMENT.split(line)[0]
    return content if content.strip(' \t,;|"') and not _RULER.fullmatch(content) else ""


def _is_row(content: str) -> bool:
    """A title may start with a number too, but then it has words. A mistyped number has none."""
    if _STARTS_WITH_NUMBER.match(content) and len(_WORD.findall(content)) < 2:
        return True
    cells = re.split(r"[,;\t|]", content) if re.search(r"[,;\t|]", content) else []
    numbers = [cell for cell in cells if number(cell.strip(' "')) is not None]
    # "Halo 7, 2026" is a title, but "about 20.5,2.1e-23" is a row with a fault.
    return len(numbers) >= 2 or any(re.search(r"\de[+-]\d", cell, re.IGNORECASE) for cell in numbers)


def _fixed(lines: list[str], first: int) -> Preamble | None:
    """IPAC tables, and those with a ruler under the names, whose cells may be blank or hold spaces."""
    used = [i for i, line in enumerate(lines) if _content(line) or line.startswith("|")]
    bars = list(itertools.takewhile(lambda i: lines[i].startswith("|"), used))
    rulers = [i for i in range(1, first) if _RULER.fullmatch(lines[i]) and _content(lines[i - 1])]
    if 0 < len(bars) < len(used) and "|" not in lines[used[-1]]:
        names, units, start = lines[bars[0]], [lines[i] for i in bars[2:3]], bars[-1] + 1
        edges = [bar.start() for bar in re.finditer(r"\|(?=.*\|)", names)]
    elif rulers and len(edges := [run.start() for run in re.finditer(r"[-=]+", lines[rulers[0]])]) > 1:
        i = start = rulers[0]
        two = i > 1 and _content(lines[i - 2]) and any(header.units_in(lines[i - 1].replace(" / ", "/")))
        names, units = (lines[i - 2], [lines[i - 1]]) if two else (lines[i - 1], [])
    else:
        return None
    rows = [(i + 1, line) for i, line in enumerate(lines) if i >= start and _content(line)]
    # A ruler typed by hand need not line up with anything.
    if any(re.fullmatch(r"[^\s|]{2}", line[edge - 1 : edge + 1]) for _, line in rows for edge in edges[1:]):
        return None
    if not rows or not edges:
        return None
    headings = map(heading, cut(names, edges), cut(units[0] if units else "", edges))
    return list(headings), [(i, cut(line, edges)) for i, line in rows]


def _position_labels(rows: list[Line]) -> bool:
    """Whether the first row is the 0, 1, … that pandas puts over columns with no names."""
    if len(rows) < 2:
        return False
    first, second = (re.split(r"\s*[,;\t|]\s*|\s+", text.strip(" ")) for _, text in rows[:2])
    labels = first[1:] if not first[0] else first
    if labels != [str(i) for i in range(len(labels))]:
        return False
    indexed = len(second) == len(labels) + 1 and rows[0][1][0] in " ,;\t|"
    return indexed or (len(second) == len(labels) > 1 and not second[-1].isdecimal())


def _above(lines: list[str], start: int) -> list[str]:
    """The lines that may be a header, nearest first. pandas prints an index's name on a line of its own."""
    above = [line.rstrip(" ") for line in lines[:start] if line.strip(' \t,;|"#')]
    above = [line for line in above if not _RULER.fullmatch(line)]
    if len(above) > 1 and above[-2][: len(above[-1]) + 1].isspace():
        above[-2:] = [above[-1] + above[-2][len(above[-1]) :]]
    # What is not commented out comes first: a remark may mention any name.
    return sorted(above[::-1], key=lambda line: not _content(line))


def _first_row(lines: list[str], contents: list[str], known: Known) -> int:
    """Every line below a header is a row, so a bad one cannot pass for a title."""
    start = next((i for i, content in enumerate(contents) if _is_row(content)), len(lines))
    named = [i for i in range(start) if header.is_header(contents[i] or lines[i], known)]
    for i in range(named[-1] + 1 if named else start, start):
        under_blank = lines[i - 1][: len(lines[i].rstrip()) + 1].isspace()
        more = _RDB_TYPES.fullmatch(lines[i]) or under_blank or any(header.units_in(lines[i]))
        if contents[i] and not more:
            return i
    return start


def _headings(
    path: Path, above: list[str], mark: str, rows: list[Line], table: list[Row], known: Known
) -> list[Heading]:
    width, texts = len(table[0][1]), [text for _, text in rows]
    units = next((way for line in above[:2] for way in header.units_in(line, mark) if len(way) == width), [])
    if names := header.numbered_names(above[::-1], width):
        return list(map(heading, names))
    unknown: list[Heading] = []
    for i, line in enumerate(above):
        text = _content(line) or line
        if units in header.units_in(line, mark) and any(header.is_header(up, known) for up in above[i + 1 :]):
            continue
        if names := header.names_in(text, mark, texts, table):
            found = list(map(heading, names, units or [""] * width))
            if any(map(known, found)):
                return found
            # Words between spaces, with none that we know, are a title.
            if i == 0 and (mark != " " or not names[0] or '"' in text) and width > 1 and "=" not in text:
                unknown = found
        elif (names := [name for name in next(header.splits(text, mark)) if name]) and len(rows) > 1:
            if all(known(heading(name)) for name in names):
                advice = "with decimal commas, separate the columns by semicolons" if mark == "," else ""
                problem = f"there are {width} values under {len(names)} names"
                raise fault(path, rows[0][0], f"{problem}: {advice or 'give each column one name'}")
        elif len(names) == 1 and known(heading(names[0])):
            return [heading(names[0])] * width
    return unknown


def lay_out(path: Path, lines: list[str], known: Known, single: bool) -> Preamble:
    """A heading for each column, or none at all, and the rows."""
    contents = list(map(_content, lines))
    first = next((i for i, content in enumerate(contents) if _is_row(content)), len(lines))
    if fixed := _fixed(lines, first):
        return fixed
    start = _first_row(lines, contents, known)
    rows = [(i + 1, contents[i]) for i in range(start, len(lines)) if contents[i]]
    if not rows:
        raise InputError(f"{path} holds no rows of numbers")
    above, labels = _above(lines, start), ""
    if _position_labels(rows) and not any(header.is_header(line, known) for line in above):
        labels = rows.pop(0)[1]
    several = labels or (above and len(next(header.splits(above[0]))) > 1 and "," in above[0])
    mark = delimiter_of(path, rows, single and not (several and all("," in text for _, text in rows)))
    table = rectangle(path, [(line, fields(text, mark)) for line, text in rows])
    if labels:
        return [Heading()] * len(table[0][1]) if labels[0] in " ,;\t|" else [], table
    headings = _headings(path, above, mark, rows, table, known)
    if len(units := header.ecsv_units(lines)) == len(table[0][1]):
        names = header.names_in(above[0], mark, [text for _, text in rows], table) or []
        headings = list(map(heading, names, units))
    return headings, table
