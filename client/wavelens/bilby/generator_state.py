"""What wavelens keeps for one waveform generator. It lives on the generator, and is pickled with it."""

import contextvars
import copy
import os
import threading
import weakref
from collections.abc import Iterator, MutableMapping
from dataclasses import dataclass, field
from typing import Any

from wavelens.coarse import LinearBins
from wavelens.echoes import Echoes
from wavelens.versions import VERSION_KEY, table_for_run
from wavelens_grids.interface.amplifier import Amplifier

# The generator whose source model is running. bilby tells a model nothing of its caller.
CALLER: contextvars.ContextVar[Any] = contextvars.ContextVar("generator", default=None)
# mypy's dict comes after MutableMapping, so it cannot order the two as Python does.
_DICT: Any = dict
# By id, the generators whose locks have been asked for.
_USED: weakref.WeakValueDictionary[int, Any] = weakref.WeakValueDictionary()
_NOT_PICKLED = ("answer", "echoes", "lock", "user")


@dataclass
class GeneratorState:
    # By (location, name), for the tables that the user has not pinned.
    versions: dict[tuple[str, str], str] = field(default_factory=dict)
    # By key, the lenses that are in no store.
    given: dict[str, Amplifier] = field(default_factory=dict)
    # (location, name, version) of the table used last.
    latest: tuple[str, str, str] | None = None
    # The last request for a table, and the table. It saves time in each call, and is not pickled.
    answer: tuple[Any, Amplifier] | None = None
    # Those of the last waveform. They are not pickled.
    echoes: Echoes | None = None
    # The lens of the last waveform, and that of the fiducial one of bilby's relative binning.
    lens: dict[str, Any] | None = None
    fiducial: dict[str, Any] | None = None
    bins: LinearBins | None = None
    # How many waveforms one of bilby's fast likelihoods has asked for.
    calls: int = 0
    # Whether the likelihood puts the lens on the full grid, so that wide bins do no harm.
    exact: bool = False
    # Whether, for now, that likelihood wants the waveform without the lens.
    unlensed: bool = False
    # While a lensed class calls its unlensed one: the waveform arguments to put back.
    hidden: Any = None
    # A weak reference to the generator that last asked for the lock, which is in `_USED`.
    user: Any = None
    # bilby's cache, and the fields above, describe one call at a time.
    lock: Any = field(default_factory=threading.RLock, compare=False, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in _NOT_PICKLED}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(vars(GeneratorState()), **state)

    def table(self, name: str, location: str, version: str | None) -> Amplifier:
        table = table_for_run(name, location, version or self.versions.get((location, name)))
        if not version:
            self.versions[location, name] = table.version
        self.latest, self.answer = (location, name, table.version), None
        return table


# The name in a release's pickles.
Memory = GeneratorState


class Arguments(MutableMapping[str, Any], _DICT):
    """A live view of the user's waveform arguments, which also answers to the key of the version in use.

    The key is not listed, so that no copy takes it to another generator. A path reads as text, which a
    result file can hold. It is a `dict` for the sake of code that insists on one.
    """

    def __init__(self, own: dict[str, Any], state: GeneratorState) -> None:
        # json takes a dictionary whose own storage is empty for an empty one.
        _DICT.__init__(self, own)
        self.own, self.state = own, state

    def __getitem__(self, key: str) -> Any:
        if key == VERSION_KEY and not self.own.get(key) and self.state.latest:
            return self.state.latest[2]
        value = self.own[key]
        return os.fspath(value) if hasattr(value, "__fspath__") else value

    def __setitem__(self, key: str, value: Any) -> None:
        self.own[key] = value

    def __delitem__(self, key: str) -> None:
        del self.own[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self.own)

    def __len__(self) -> int:
        return len(self.own)

    def __repr__(self) -> str:
        return repr(self.own)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __or__(self, other: Any) -> Any:
        return {**self, **other}

    def __ror__(self, other: Any) -> Any:
        return {**other, **self}

    def __ior__(self, other: Any) -> Any:
        self.update(other)
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Arguments, (self.own, self.state)

    def keys(self) -> Any:
        return self.own.keys()

    def copy(self) -> dict[str, Any]:
        return dict(self)


def lock_of(generator: Any) -> Any:
    """To be held by whatever calls the generator, or swaps its waveform arguments."""
    state = vars(generator).get("_wavelens") or vars(generator).setdefault("_wavelens", GeneratorState())
    if state.user is None or state.user() is not generator:
        _USED[id(generator)], state.user = generator, weakref.ref(generator)
    return state.lock


def _undo_calls() -> None:
    """A forked child lacks the other threads, so their calls would stay half done, and hold their locks."""
    for generator in list(_USED.values()):
        if (state := vars(generator).get("_wavelens")) is None:
            continue
        if state.lock.acquire(blocking=False):
            state.lock.release()
            continue
        # bilby notes the parameters before it has their waveform.
        generator._cache["parameters"], state.lock = None, threading.RLock()
        if state.hidden is not None:
            generator.waveform_arguments, state.hidden = state.hidden, None


os.register_at_fork(after_in_child=_undo_calls)


def state_of(generator: Any) -> GeneratorState:
    state = getattr(generator, "_wavelens", None) or vars(generator).setdefault("_wavelens", GeneratorState())
    arguments = generator.waveform_arguments
    if type(arguments) is not Arguments or arguments.state is not state:
        generator.waveform_arguments = Arguments(getattr(arguments, "own", arguments), state)
    return state


def private_copy(generator: Any, *, unlensed: bool = False) -> Any:
    """A generator with the same tables, and its own waveform arguments. It does not watch its frequencies."""
    own, state = copy.copy(generator), state_of(generator)
    own._times_and_frequencies = copy.copy(generator._times_and_frequencies)
    own._cache = dict.fromkeys(generator._cache)
    own.waveform_arguments = dict(generator.waveform_arguments)
    own._wavelens = GeneratorState(dict(state.versions), dict(state.given), exact=True, unlensed=unlensed)
    return own
