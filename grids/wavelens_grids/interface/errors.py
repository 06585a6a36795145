"""The errors that every part of wavelens raises. Each message names the cause and the remedy."""

import contextlib
import difflib
import importlib.metadata
from collections.abc import Iterable, Iterator


class WavelensError(Exception):
    """Base of every error that wavelens raises on purpose."""


class InputError(WavelensError, ValueError):
    """An argument or a file cannot be understood."""


class DomainError(InputError):
    """A value lies outside the range that a table, lens or method covers."""


class ParameterError(InputError, TypeError):
    """A parameter is missing, unknown or of the wrong shape."""


class SpecError(InputError):
    """A grid spec or a lens definition is invalid."""


class StoreError(WavelensError):
    """A store cannot be read or written."""


class TableNotFoundError(StoreError, LookupError):
    """There is no such table or version."""


class DamagedTableError(StoreError):
    """A stored table is incomplete or fails its checksum."""


class NewerFormatError(StoreError):
    """A table was written in a format that this release does not know."""


class IncompatibleError(WavelensError, RuntimeError):
    """A release or a setting of another library, such as bilby or numba, rules out lensed work."""


class MissingExtraError(WavelensError, ImportError):
    """An optional dependency is not installed."""

    @classmethod
    def of(cls, package: str, extra: str) -> "MissingExtraError":
        if any(importlib.metadata.distributions(name="wavelens-client")):
            return cls(f"{package} is not installed: run `pip install 'wavelens-client[{extra}]'`")
        return cls(f"{package} is not installed: run `pip install '.[{extra}]'` in the wavelens checkout")


@contextlib.contextmanager
def needing(extra: str) -> Iterator[None]:
    """Around imports that only this extra can satisfy."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise MissingExtraError.of(str(error.name).partition(".")[0], extra) from error


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that gives the nearest of the known names, then all of them."""
    names = {candidate.lower(): candidate for candidate in known}
    nearest = difflib.get_close_matches(name.lower()[:100], names, n=1, cutoff=0.5)
    guess = f"Did you mean {names[nearest[0]]!r}? " if nearest else ""
    return f"{guess}Known: {', '.join(names.values()) or 'none'}."


class GradientWarning(UserWarning):
    """A derivative may be off by more than 1e-3, because of an arrival too faint to be known that well."""
