"""Injections whose echo arrives in data that begin after their merger.

PyCBC skips an injection that ended 2 s before the data, without asking its approximant. So its `apply`
is wrapped, to lengthen the data at the front for as long as the call lasts.
"""

import functools
import importlib.util
import math
import sys
from importlib.abc import MetaPathFinder
from typing import Any

from wavelens.pycbc.approximant import FAINTEST, last_echo
from wavelens.pycbc.arguments import NAME, pycbc, split

_MODULE = "pycbc.inject.inject"
# Seconds after its merger for which PyCBC takes a signal to last.
_RINGDOWN = 2.0


def _lead(injections: Any, start: float) -> float:
    """Seconds from the earliest skipped merger whose echo is still to come, to the start of the data."""
    table, lead = injections.table, 0.0
    if "approximant" in table.fieldnames:
        for row in table[(table["approximant"] == NAME) & (table["tc"] + _RINGDOWN < start)]:
            request = split(pycbc("waveform.waveform").props(row, **injections.extra_args))
            if row["tc"] + _RINGDOWN + last_echo(request, FAINTEST) >= start:
                lead = max(lead, start - row["tc"])
    return lead


def _wrap(module: Any) -> None:
    plain = module.CBCHDFInjectionSet.apply

    @functools.wraps(plain)
    def apply(self: Any, strain: Any, *values: Any, **options: Any) -> Any:
        if not (lead := _lead(self, float(strain.start_time))):
            return plain(self, strain, *values, **options)
        longer, count = strain.copy(), round(math.ceil(lead) / strain.delta_t)
        longer.prepend_zeros(count)
        injected = plain(self, longer, *values, **options)
        strain.data[:] = longer.data[count:]
        return injected

    module.CBCHDFInjectionSet.apply = apply


class _OnImport(MetaPathFinder):
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        if name != _MODULE:
            return None
        sys.meta_path.remove(self)
        spec: Any = importlib.util.find_spec(name)
        execute = spec.loader.exec_module

        def execute_and_wrap(module: Any) -> None:
            execute(module)
            _wrap(module)

        spec.loader.exec_module = execute_and_wrap
        return spec


@functools.cache
def install() -> None:
    """Called while pycbc.waveform is imported, which the injection module waits for."""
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
