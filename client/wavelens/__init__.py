"""Amplification factors F(w) for gravitational-wave lensing, from its own tables, a store or a server.

Importing this loads only NumPy, and calling a server adds urllib3.
"""

import importlib
from typing import TYPE_CHECKING, Any

from wavelens.coarse import CoarseGridWarning
from wavelens.detection import detectable_snr, mismatch
from wavelens.lensing import EchoWrapWarning
from wavelens.local import open_table
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.errors import (
    DamagedTableError,
    DomainError,
    GradientWarning,
    IncompatibleError,
    InputError,
    MissingExtraError,
    NewerFormatError,
    ParameterError,
    StoreError,
    TableNotFoundError,
    WavelensError,
)
from wavelens_grids.interface.protocol import UnauthorizedError
from wavelens_grids.interface.units import W_PER_MASS_HZ

if TYPE_CHECKING:
    from wavelens.client import Client
    from wavelens.default_tables import get_table
    from wavelens.transport import ServerError

__all__ = [
    "W_PER_MASS_HZ",
    "Amplifier",
    "Client",
    "CoarseGridWarning",
    "DamagedTableError",
    "DomainError",
    "EchoWrapWarning",
    "GradientWarning",
    "IncompatibleError",
    "InputError",
    "MissingExtraError",
    "NewerFormatError",
    "ParameterError",
    "ServerError",
    "StoreError",
    "TableNotFoundError",
    "UnauthorizedError",
    "WavelensError",
    "detectable_snr",
    "get_table",
    "mismatch",
    "open_table",
]

# PyCBC imports this package into every program, so these wait until they are asked for.
_LATE_NAMES = {"Client": "client", "ServerError": "transport", "get_table": "default_tables"}
_LATE_MODULES = ("cache", "client", "default_tables", "transport")


def __getattr__(name: str) -> Any:
    if name in _LATE_MODULES:
        return importlib.import_module(f"wavelens.{name}")
    if name in _LATE_NAMES:
        return getattr(__getattr__(_LATE_NAMES[name]), name)
    raise AttributeError(f"module 'wavelens' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
