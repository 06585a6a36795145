"""Names that say how to make a lensed model or class again.

pickle, bilby's result files and bilby_pipe all find such things by module and name.
"""

import functools
import importlib
from typing import Any
from urllib.parse import quote, unquote

from wavelens.bilby.lensing import Lensing

_PREFIX = "lensed|"


def encode(base: Any, lensing: Lensing) -> str:
    home = getattr(base, "__module__", "").replace("__mp_main__", "__main__")
    fields = (
        home,
        getattr(base, "__qualname__", ""),
        lensing.table,
        ",".join(lensing.parameters),
        lensing.source,
    )
    return _PREFIX + "|".join(quote(field, safe=",").replace(".", "%2E") for field in fields)


def decode(module: str, name: str) -> tuple[Any, Lensing]:
    """For a module's `__getattr__`."""
    if not name.startswith(_PREFIX):
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    home, path, table, parameters, source = map(unquote, name.split("|")[1:])
    base = functools.reduce(getattr, path.split("."), importlib.import_module(home))
    return base, Lensing(table, tuple(parameters.split(",")), source)
