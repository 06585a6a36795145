"""What the entry points load.

Both distributions declare them, and PyCBC fails to import if a name comes twice. So each load first
withdraws what an earlier one registered.
"""

import sys
from typing import Any

import wavelens.pycbc

_REGISTRIES = {"frequency_domain": "cpu_fd", "frequency_sequence": "fd_sequence", "time_domain": "cpu_td"}


def __getattr__(name: str) -> Any:
    if name not in _REGISTRIES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    getattr(sys.modules.get("pycbc.waveform.waveform"), _REGISTRIES[name], {}).pop("wavelens", None)
    return getattr(wavelens.pycbc, name)
