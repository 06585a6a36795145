"""Amplification factors F(w) for gravitational-wave lensing, from a server or from a store.

Importing this, and calling a server, loads only NumPy and urllib3.
"""

from wavelens.client import Client
from wavelens.lensing import EchoWrapWarning
from wavelens.local import open_table
from wavelens.transport import ServerError
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.errors import (
    DamagedTableError,
    DomainError,
    GradientWarning,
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

__all__ = [
    "W_PER_MASS_HZ",
    "Amplifier",
    "Client",
    "DamagedTableError",
    "DomainError",
    "EchoWrapWarning",
    "GradientWarning",
    "InputError",
    "MissingExtraError",
    "NewerFormatError",
    "ParameterError",
    "ServerError",
    "StoreError",
    "TableNotFoundError",
    "UnauthorizedError",
    "WavelensError",
    "open_table",
]
