"""A digest of a lens's formulas, which is the same in whatever script defines them."""

import contextlib
import functools
import hashlib
import sys
import sysconfig
import types
from collections.abc import Iterator
from typing import Any

import numpy as np

_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes)
_INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib"))


def _is_library(module: Any) -> bool:
    """Its code is known by name. A user's is known by content, since a script and a module can share it."""
    name, file = getattr(module, "__name__", "__main__"), getattr(module, "__file__", None)
    if name in ("__main__", "__mp_main__"):
        return False
    return file is None or name.startswith("wavelens_") or file.startswith(_INSTALLED)


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)


def _function(function: types.FunctionType) -> list[Any]:
    """Its code, and every value that the code reads."""
    names, parts = list(dict.fromkeys(_names(function.__code__))), list[Any]()
    for cell in function.__closure__ or ():
        with contextlib.suppress(ValueError):
            parts.append(cell.cell_contents)
    parts += [function.__globals__[name] for name in names if name in function.__globals__]
    for module in [part for part in parts if isinstance(part, types.ModuleType) and not _is_library(part)]:
        parts += [vars(module)[name] for name in names if name in vars(module)]
    return [function.__code__, function.__defaults__, function.__kwdefaults__, *parts]


def _instance(thing: Any) -> list[Any]:
    """What pickle would keep, less whatever has only been cached."""
    kind = type(thing)
    # A function behind numba or a cache.
    for name in ("py_func", "__wrapped__"):
        if isinstance(inner := getattr(thing, "__dict__", {}).get(name), types.FunctionType):
            return [inner]
    try:
        reduced = thing.__reduce_ex__(4)
    except Exception:
        return [kind, getattr(thing, "__name__", None)]
    if isinstance(reduced, str):
        return [kind, reduced]
    parts = [list(part) if isinstance(part, Iterator) else part for part in reduced]
    if len(parts) > 2 and type(parts[2]) is dict:
        cached = functools.cached_property
        parts[2] = {k: v for k, v in parts[2].items() if not isinstance(getattr(kind, str(k), None), cached)}
    return parts


def _parts(thing: Any) -> list[Any]:
    if isinstance(thing, types.ModuleType):
        return [thing.__name__] if _is_library(thing) else []
    if isinstance(thing, types.FunctionType | type):
        if "<" not in thing.__qualname__ and _is_library(sys.modules.get(thing.__module__)):
            # Saved results hold digests, so the profiles' code keeps the name that it had in them.
            return [thing.__module__.replace(".lenses.profiles.", ".profiles."), thing.__qualname__]
        if isinstance(thing, type):
            own = {name: value for name, value in vars(thing).items() if name[0] != "_" or name == "__call__"}
            return [thing.__bases__, own]
        return _function(thing)
    if isinstance(thing, types.CodeType):
        return [thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames, thing.co_argcount]
    if isinstance(thing, staticmethod | classmethod | property):
        return [getattr(thing, "__func__", None) or getattr(thing, "fget", None)]
    if type(thing) is np.ndarray and not thing.dtype.hasobject:
        return [str(thing.dtype), thing.shape, thing.tobytes()]
    if type(thing) in (list, tuple):
        return list(thing)
    if type(thing) in (set, frozenset):
        return sorted(thing, key=repr)
    if type(thing) is dict:
        return [*thing, *thing.values()]
    return _instance(thing)


def digest(*things: Any) -> str:
    """Twelve hexadecimal digits. They depend on no file's name, line number or order of imports."""
    found, waiting, seen = hashlib.sha256(), list(things), dict[int, tuple[int, Any]]()
    while waiting:
        if type(thing := waiting.pop()) in _PLAIN:
            found.update(repr(thing).encode())
        elif id(thing) in seen:
            found.update(b"again %d" % seen[id(thing)][0])
        else:
            # Python shares equal tuples as it sees fit, and a cycle cannot be made of tuples alone.
            if type(thing) is not tuple:
                seen[id(thing)] = len(seen), thing
            waiting += (parts := _parts(thing))
            found.update(b"parts %d" % len(parts))
        found.update(b";")
    return found.hexdigest()[:12]
