"""Lenses and tables that are given as objects, and so are in no store.

A source model is pickled by its name, which holds only a key. A generator takes the object along, and a
process hands all of them to its children, for the sake of a bare model in a pool.
"""

import contextlib
import multiprocessing
import pickle
from typing import Any

from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.errors import TableNotFoundError

PREFIX = "given:"


class _Known(dict[str, Amplifier]):
    def __reduce__(self) -> tuple[Any, ...]:
        # One that cannot be pickled must not stop every later process from starting.
        sendable = {}
        for key, amplifier in self.items():
            with contextlib.suppress(pickle.PicklingError, TypeError, AttributeError):
                pickle.dumps(amplifier)
                sendable[key] = amplifier
        return _Known, (sendable,)


def _known() -> _Known:
    return getattr(multiprocessing.current_process(), "_config", {}).setdefault("wavelens.given", _Known())


def key_of(amplifier: Amplifier) -> str:
    key = PREFIX + amplifier.version
    while _known().setdefault(key, amplifier) is not amplifier:
        key += "+"
    return key


def held(key: str) -> Amplifier | None:
    return _known().get(key)


def by_key(key: str, name: str) -> Amplifier:
    """The object of this key, or else any of the same version: the key may come from another program."""
    version = key.removeprefix(PREFIX).rstrip("+")
    found = held(key) or next((one for one in _known().values() if one.has_version(version)), None)
    if found is None:
        other = any(one.name == name for one in _known().values())
        raise TableNotFoundError(
            f"this source model was made for the lens {name!r} in another process"
            + ", and the lens of that name here has other formulas, values or another version" * other
            + ": call wavelens.bilby.lensed with that lens here too, or send the waveform generator instead"
        )
    return found
