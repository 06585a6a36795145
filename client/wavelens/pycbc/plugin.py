"""What the entry points load, in every program that imports `pycbc.waveform`. So nothing here may fail."""

import collections
import functools
import importlib.metadata
import sys
from typing import Any

from wavelens.pycbc import approximant, injections
from wavelens.pycbc.arguments import NAME, faults

_GROUPS = {"frequency_domain": "fd", "frequency_sequence": "fd_sequence", "time_domain": "td"}
_loads = collections.Counter[str]()


@functools.cache
def _register_estimators() -> None:
    """Before the waveforms: PyCBC replaces the time-domain form of an approximant that it already has."""
    try:
        plugin = sys.modules["pycbc.waveform.plugin"]
        plugin.add_length_estimator(NAME, approximant.length_in_time)
        plugin.add_end_frequency_estimator(NAME, approximant.end_frequency)
    except Exception as error:
        faults["templates"] = f"their length cannot be registered: {error!r}"


def _withdraw(name: str) -> None:
    """Both distributions declare the entry points, and PyCBC fails to import if a name comes twice."""
    declared = importlib.metadata.entry_points(group=f"pycbc.waveform.{_GROUPS[name]}", name=NAME)
    if _loads[name] <= len(declared):
        for registry in vars(sys.modules["pycbc.waveform.waveform"]).values():
            if isinstance(registry, dict) and registry.get(NAME) is getattr(approximant, name):
                del registry[NAME]


def __getattr__(name: str) -> Any:
    if name not in _GROUPS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if "pycbc.waveform.waveform" in sys.modules:
        _loads[name] += 1
        _register_estimators()
        injections.install()
        if _loads[name] > 1:
            _withdraw(name)
    return getattr(approximant, name)
