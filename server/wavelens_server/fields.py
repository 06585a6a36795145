"""From a query string to named values."""

import itertools
import re
import reprlib
from collections.abc import Sequence
from typing import Any
from urllib.parse import unquote_plus

import numpy as np

from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.checks import as_reals
from wavelens_grids.interface.errors import ParameterError
from wavelens_grids.interface.protocol import GRID_FIELDS
from wavelens_grids.interface.quantities import not_real

TEXT_FIELDS = ("spacing", "version", "body")
# The plus of 1e+2 arrives as a space.
_LOST_PLUS = re.compile(r"(?<=[0-9.][eEdD]) (?=[0-9])")
_SEPARATOR = re.compile(r"[,;\s]+")
_FIELDS = frozenset((*GRID_FIELDS, *TEXT_FIELDS))
_SPELLING = {name.lower(): name for name in _FIELDS}
# NumPy broadcasts 32 dimensions, and a batch adds one.
_DEEPEST = 32

Fields = dict[str, Any]


def _numbers(name: str, text: str) -> list[float]:
    try:
        return [float(text)]
    except ValueError:
        pass
    try:
        words = _SEPARATOR.split(_LOST_PLUS.sub("+", text).strip(" [],"))
        return [float(word.lower().replace("d", "e")) for word in words]
    except ValueError:
        raise ParameterError(
            f"{name[:100]} = {text[:100]!r} is not a number: write it like 0.3 or 1e-2"
        ) from None


def as_numbers(name: str, value: Any) -> Reals:
    """From JSON. Every entry's type is checked before an array is made; NumPy would take true for 1."""
    level = [] if type(value) is np.ndarray else [value]
    for _ in range(_DEEPEST):
        kinds = set(map(type, level))
        if kinds <= {int, float}:
            return as_reals(name, value)
        if kinds != {list}:
            odd = next((item for item in level if type(item) not in (int, float, list)), value)
            raise not_real(name, odd)
        level = level[0] if len(level) == 1 else list(itertools.chain.from_iterable(level))
    raise ParameterError(f"{name} has too many levels of lists: send a flat one")


def as_text(name: str, value: Any) -> str:
    if type(value) is not str:
        raise ParameterError(f"{name} must be text, not {reprlib.repr(value)}")
    return value


def from_query(query: bytes) -> dict[str, list[str]]:
    """Each name's texts, in order. Names of the protocol's own fields may come in any letter case."""
    texts: dict[str, list[str]] = {}
    for pair in filter(None, query.decode(errors="replace").split("&")):
        name, _, text = pair.partition("=")
        if "%" in pair or "+" in pair:
            name, text = unquote_plus(name), unquote_plus(text)
        texts.setdefault(_SPELLING.get(name.lower(), name), []).append(text)
    return texts


def single_text(texts: dict[str, list[str]], name: str) -> str | None:
    if len(set(given := texts.get(name, ()))) > 1:
        raise ParameterError(f"{name} is given more than once")
    return given[0].strip() if given else None


def parse(texts: dict[str, list[str]], parameters: Sequence[str]) -> Fields:
    """A name that is not known keeps its text, so that the error is about the name."""
    fields: Fields = {}
    for name, given in texts.items():
        name = respell(name, parameters)
        if name in TEXT_FIELDS or (name not in GRID_FIELDS and name not in parameters):
            value: Any = single_text(texts, name) if name in TEXT_FIELDS else given
        elif name in ("w", "f"):
            value = [number for text in given for number in _numbers(name, text)]
        elif len(given) == 1 and len(numbers := _numbers(name, given[0])) == 1:
            value = numbers[0]
        else:
            raise ParameterError(
                f"{name} takes one number in a query, not {','.join(given)[:100]!r}: "
                "write decimals with a point, and POST a batch"
            )
        add(fields, name, value)
    return fields


def respell(name: str, parameters: Sequence[str]) -> str:
    if name in parameters or name in _FIELDS:
        return name
    return next(
        (known for known in parameters if known.lower() == name.lower()), _SPELLING.get(name.lower(), name)
    )


def add(fields: Fields, name: str, value: Any) -> None:
    if name in fields:
        raise ParameterError(f"{name[:100]} is given more than once")
    fields[name] = value
