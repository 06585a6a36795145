"""Injections with an image in data that their merger is far from.

PyCBC skips an injection that ends 2 s before the data, or starts after them, without asking its
approximant. So its `apply` is wrapped, to lengthen the data for as long as the call lasts.
"""

import copy
import functools
import importlib.util
import math
import sys
from importlib.abc import MetaPathFinder
from typing import Any

import numpy as np

from wavelens.echoes import CROSSING
from wavelens.pycbc.approximant import FAINTEST, first_echo, last_echo
from wavelens.pycbc.arguments import NAME, faults, pycbc, split
from wavelens_grids.interface.arrays import Array

_MODULE = "pycbc.inject.inject"
# Seconds after its merger for which PyCBC takes a signal to last.
_RINGDOWN = 2.0


def _request(injections: Any, i: int) -> Any:
    return split(pycbc("waveform.waveform").props(injections.table[i], **injections.extra_args))


def _ended(injections: Any, start: float) -> tuple[Array, Array]:
    """Which rows PyCBC would skip as too early, and which of those have an echo still to come."""
    table = injections.table
    ended, echoing = table["tc"] + _RINGDOWN + CROSSING < start, np.zeros(len(table), bool)
    for i in np.flatnonzero(ended & (table["approximant"] == NAME)):
        echoing[i] = table["tc"][i] + _RINGDOWN + last_echo(_request(injections, i), FAINTEST) >= start
    return ended, echoing


def _lead(injections: Any, end: float) -> int:
    """Whole seconds by which the images of the rows that merge after the data can come early."""
    later = np.flatnonzero((injections.table["tc"] > end) & (injections.table["approximant"] == NAME))
    return math.ceil(max((first_echo(_request(injections, i), FAINTEST) for i in later), default=0))


def _any_lensed(injections: Any) -> bool:
    try:
        return NAME in list(injections.table["approximant"])
    except (AttributeError, LookupError, ValueError, TypeError, NameError):
        return False


def _wrap(module: Any) -> None:
    if (plain := getattr(getattr(module, "CBCHDFInjectionSet", None), "apply", None)) is None:
        return

    @functools.wraps(plain)
    def apply(self: Any, strain: Any, *values: Any, **options: Any) -> Any:
        if not _any_lensed(self):
            return plain(self, strain, *values, **options)
        ended, echoing = _ended(self, start := float(strain.start_time))
        tail = _lead(self, float(strain.end_time))
        if not (echoing.any() or tail):
            return plain(self, strain, *values, **options)
        lead = math.ceil(start - self.table["tc"][echoing].min(initial=start))
        # The other early rows stay too early, and keep their places, by which PyCBC numbers them.
        moved = copy.copy(self)
        moved.table = self.table.copy()
        moved.table["tc"][ended & ~echoing] -= lead + 1
        longer, count = strain.copy(), round(lead / strain.delta_t)
        longer.prepend_zeros(count)
        longer.append_zeros(round(tail / strain.delta_t))
        injected = plain(moved, longer, *values, **options)
        strain.data[:] = longer.data[count : count + len(strain)]
        return injected

    module.CBCHDFInjectionSet.apply = apply
    faults.pop("injections", None)


class _OnImport(MetaPathFinder):
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        if name != _MODULE:
            return None
        sys.meta_path.remove(self)
        spec: Any = importlib.util.find_spec(name)
        if spec is None:
            return None
        execute = spec.loader.exec_module

        def execute_and_wrap(module: Any) -> None:
            execute(module)
            _wrap(module)

        spec.loader.exec_module = execute_and_wrap
        return spec


@functools.cache
def install() -> None:
    """Called while pycbc.waveform is imported, which the injection module waits for."""
    faults["injections"] = f"there is no {_MODULE}.CBCHDFInjectionSet.apply"
    if (module := sys.modules.get(_MODULE)) is None:
        sys.meta_path.insert(0, _OnImport())
        return

    def when_done(name: str) -> Any:
        # Its package's `import *` asks for __all__ as soon as the module has run.
        if "CBCHDFInjectionSet" in vars(module):
            del vars(module)["__getattr__"]
            _wrap(module)
        raise AttributeError(f"module {_MODULE!r} has no attribute {name!r}")

    vars(module)["__getattr__"] = when_done
