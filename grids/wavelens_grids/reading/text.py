"""From bytes to lines, and from a typed number to a float."""

import codecs
import re
from pathlib import Path

from wavelens_grids.interface.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([ed][+-]?[0-9]+)?", re.IGNORECASE)
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\ufeff": "", "\u200b": "", "\x1a": ""}
)
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
# What stands in for a byte of an unknown code page.
UNREADABLE = "\ufffd"


def read_lines(path: Path) -> list[str]:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check the path") from None
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in content:
        encoding = "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    text = content.decode(encoding, errors="replace")
    if "\0" in text or content.startswith(b"PK\x03\x04"):
        raise InputError(f"{path} is not a text file: save it as CSV or plain text")
    return re.split(r"\r*\n|\r", text.translate(_TYPOGRAPHY | _FULL_WIDTH))


def number(text: str) -> float | None:
    """With a decimal point or comma, and an E or Fortran's D before any exponent. None if it is no number."""
    if not _NUMBER.fullmatch(text):
        return None
    return float(text.lower().replace("d", "e").replace(",", "."))


def may_be_thousands(text: str) -> bool:
    return bool(_THOUSANDS.fullmatch(text))


def thousands_problem(text: str) -> str:
    return (
        f"{text!r} could be {text.replace(',', '.')} or {text.replace(',', '')}: write it with a point, "
        "or no comma"
    )
