"""Names that say how to make a lensed model or class again.

pickle, bilby's result files and bilby_pipe all find such things by module and name.
"""

import functools
import importlib
from typing import Any
from urllib.parse import quote, unquote

from wavelens.bilby import registry
from wavelens.bilby.lensing import Lensing

_PREFIX = "lensed|"


def encode(base: Any, lensing: Lensing) -> str:
    module = (getattr(base, "__module__", None) or "").replace("__mp_main__", "__main__")
    fields = (
        module,
        getattr(base, "__qualname__", ""),
        lensing.table,
        ",".join(lensing.parameters),
        lensing.source,
    )
    return _PREFIX + "|".join(quote(field, safe=",").replace(".", "%2E") for field in fields)


def home(base: Any, lensing: Lensing, usual: str) -> str:
    """The module in which the name is to be looked up."""
    script = getattr(base, "__module__", "") in ("__main__", "__mp_main__")
    if script or lensing.source.startswith(registry.PREFIX):
        return importlib.import_module("wavelens.bilby.by_value").__name__
    return usual


def decode(module: str, name: str) -> tuple[Any, Lensing]:
    """For a module's `__getattr__`."""
    if not name.startswith(_PREFIX):
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    origin, path, table, parameters, source = map(unquote, name.split("|")[1:])
    base = functools.reduce(getattr, path.split("."), importlib.import_module(origin))
    return base, Lensing(table, tuple(parameters.split(",")), source)
