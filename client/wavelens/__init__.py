"""Amplification factors F(w) for gravitational-wave lensing.

A lens multiplies a gravitational wave by a complex factor F, which depends on the dimensionless frequency
w = `W_PER_MASS_HZ` · MLz · f. Here MLz is the redshifted lens mass in M☉, and f is in Hz.

- `get_table` gives a table by its name, and `open_table` gives one from a store of your own. A table is an
  `Amplifier`: its `amplification` gives F, and its `transfer` gives the factor that multiplies a strain.
- `Client` calls a wavelens server.
- `mismatch` and `detectable_snr` say whether a detector could see a lens.
- `wavelens.bilby`, `wavelens.pycbc`, `wavelens.jax` and `wavelens.dingo` add lenses to those packages. Import
  each by its own name.

Every error derives from `WavelensError`. docs/python.md is the guide. Importing this package loads only
NumPy, and calling a server adds urllib3.
"""

import importlib
from typing import TYPE_CHECKING, Any

from wavelens.coarse import CoarseGridWarning
from wavelens.detection import detectable_snr, mismatch
from wavelens.echoes import EchoWrapWarning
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
