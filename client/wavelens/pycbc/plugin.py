"""What the entry points load.

Both distributions declare them, and PyCBC fails to import if a name comes twice. So each load first
withdraws what an earlier one registered.
"""

import functools
import sys
from typing import Any

from wavelens.pycbc import approximant, injections
from wavelens.pycbc.arguments import NAME

_REGISTRIES = {"frequency_domain": "cpu_fd", "frequency_sequence": "fd_sequence", "time_domain": "cpu_td"}


def _fill_length(lengths: dict[str, Any], name: str = "IMRPhenomXAS") -> None:
    """PyCBC knows no length for the usual base. Its predecessor's serves, until someone adds another."""
    if name in lengths:
        return
    lengths[name], modules = lengths["IMRPhenomD"], ("pycbc.waveform", "pycbc.waveform.plugin")
    add = sys.modules[modules[1]].add_length_estimator

    @functools.wraps(add)
    def add_or_replace(approximant: str, function: Any) -> None:
        if approximant == name and lengths[name] is lengths["IMRPhenomD"]:
            del lengths[name]
        add(approximant, function)

    for module in modules:
        vars(sys.modules[module])["add_length_estimator"] = add_or_replace


def __getattr__(name: str) -> Any:
    if name not in _REGISTRIES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if registries := sys.modules.get("pycbc.waveform.waveform"):
        getattr(registries, _REGISTRIES[name]).pop(NAME, None)
        # PyCBC's entry point for a length would also replace our time-domain form, with one that cuts echoes.
        registries._filter_time_lengths[NAME] = approximant.length_in_time
        registries._filter_ends[NAME] = approximant.end_frequency
        _fill_length(registries._filter_time_lengths)
        injections.install()
    return getattr(approximant, name)
