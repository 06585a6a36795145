"""TOML, after mending what people type in place of it. Line numbers stay as they are in the file."""

import difflib
import re
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from wavelens_grids.interface.errors import SpecError
from wavelens_grids.reading.text import UNREADABLE, may_be_thousands, number, read_lines, thousands_problem

_ASSIGNMENT = re.compile(r"(\s*[\w.\"-]+\s*=\s*)(.*)")
_QUOTES = str.maketrans("“”„‘’", '"""\'\'')


def _plain(text: str) -> str | None:
    if may_be_thousands(text):
        raise ValueError(thousands_problem(text))
    return None if (value := number(text)) is None else repr(value)


def _range(inner: str) -> str | None:
    """Two numbers, whatever separates them."""
    inner = inner.strip().rstrip(",;")
    for separator in (r";", r",\s+|\s+,", r"\s+", r","):
        if len(parts := [part.strip() for part in re.split(separator, inner)]) > 1:
            break
    if separator == "," and len(parts) > 2:
        raise ValueError(
            f"[{inner}] is not clearly two numbers: with decimal commas, put a semicolon between them"
        )
    values = [_plain(part) for part in parts]
    return None if None in values else f"[{', '.join(map(str, values))}]"


def _mend(line: str) -> str:
    if not (match := _ASSIGNMENT.fullmatch(line)):
        return line
    value = match[2].partition("#")[0].strip().rstrip(";")
    if re.fullmatch(r"[1-9][0-9]{15,}", value) and "seed" in match[1].lower():
        # A float would lose its last digits.
        return match[1] + value
    if "masses" in match[1].lower() and re.fullmatch(r"\[[0-9]+\.[0-9]+(,[0-9]+(\.[0-9]+)?)+\]", value):
        # A list of any length, whose point shows that no comma is a decimal one.
        return match[1] + value
    if value.startswith("[") and value.endswith("]"):
        return match[1] + (_range(value[1:-1]) or match[2])
    if value.lower() in ("true", "false"):
        return match[1] + value.lower()
    return match[1] + (
        _plain(value) or (match[2].translate(_QUOTES) if value[:1] in tuple("“„‘") else match[2])
    )


def _is_title(line: str, keys: Collection[str]) -> bool:
    """A line that starts like a key is a mistyped setting, and must not be skipped."""
    words = re.findall(r"\w+", line.lower())
    return not (
        words and difflib.get_close_matches(words[0], keys, cutoff=0.8) and re.search(r"[0-9\"':]", line)
    )


def read_toml(path: Path, keys: Collection[str]) -> dict[str, Any]:
    lines, started, in_string = read_lines(path), False, False
    for i, line in enumerate(lines):
        started = started or "=" in line.partition("#")[0] or line.lstrip().startswith("[")
        try:
            if UNREADABLE in line.partition("#")[0] and started:
                raise ValueError("the text is in an unknown encoding: save the file as UTF-8")
            if not in_string:
                lines[i] = "" if not started and _is_title(line, keys) else _mend(line)
        except ValueError as error:
            raise SpecError(f"{path}, line {i + 1}: {error}") from None
        in_string ^= (line.count('"""') + line.count("'''")) % 2 == 1
    try:
        return tomllib.loads("\n".join(lines))
    except tomllib.TOMLDecodeError as error:
        raise SpecError(f"{path} is not valid TOML: {error}. docs/building.md shows a spec") from None
