"""The errors that every part of wavelens raises. Each message names the cause and the remedy."""

import contextlib
import difflib
import importlib.metadata
from collections.abc import Iterable, Iterator


class WavelensError(Exception):
    """The base class of every error that wavelens raises on purpose.

    Catch it to handle them all. Each message names the cause and what to do about it.
    """


class InputError(WavelensError, ValueError):
    """An argument or a file cannot be understood, or asks for something that the table cannot give.

    Correct what the message names. This is a `ValueError`, and the base class of `DomainError` and
    `ParameterError`.
    """


class DomainError(InputError):
    """A value is NaN, or lies outside the range that a table, lens or method covers.

    wavelens never clamps or extrapolates. The message gives the allowed range, and so does `table.domain`.
    In a sampler, narrow the priors. `gradient` also raises it where a derivative would be plainly wrong.
    This is an `InputError`, and so a `ValueError`.
    """


class ParameterError(InputError, TypeError):
    """A parameter is missing or unknown, or has the wrong type, unit or shape.

    `table.parameters` lists the names that a table needs. This is an `InputError`, and also a `TypeError`.
    """


class SpecError(InputError):
    """A spec, which is the file that describes a table to build, or the definition of a lens is invalid.

    Correct what the message names. ``wavelens build SPEC --check`` tests a spec without building it.
    """


class StoreError(WavelensError):
    """A store, which is a folder or an S3 location that holds tables, cannot be read or written.

    Check its path, its permissions and the free space. This is also the base class of `TableNotFoundError`,
    `DamagedTableError` and `NewerFormatError`.
    """


class TableNotFoundError(StoreError, LookupError):
    """There is no table of that name, or the table has no such version.

    The message suggests the nearest name, or says how to build the table. ``wavelens list`` shows the tables,
    and ``wavelens versions NAME`` shows the versions of one.
    """


class DamagedTableError(StoreError):
    """A stored table is incomplete, fails its checksum, or does not reproduce its own check values.

    Copy the table again, go back to its previous version with ``wavelens rollback NAME``, or build it again
    with ``wavelens build NAME --force``.
    """


class NewerFormatError(StoreError):
    """A table has a format or a method that this installation does not know.

    Upgrade wavelens. If the table's lens comes from another package, install that package.
    """


class IncompatibleError(WavelensError, RuntimeError):
    """Another library has a release or a setting that wavelens cannot work with.

    If bilby, PyCBC or dingo lacks a function that wavelens relies on, install a later wavelens or an earlier
    release of that library. If the environment variable NUMBA_DISABLE_JIT is set, unset it.
    """


class MissingExtraError(WavelensError, ImportError):
    """A call needs an optional dependency that is not installed.

    The message says what to install. docs/installing.md lists the extras, which are the groups of optional
    dependencies.
    """

    @classmethod
    def of(cls, package: str, extra: str) -> "MissingExtraError":
        """The error for one package, with the command that installs its extra.

        :meta private:
        """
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
    """A derivative of F may be wrong by more than 1e-3. F itself is not affected.

    The usual cause is a faint, late echo. Its phase changes so quickly that it matters far more to a
    derivative than to F. Use a lower w or y, or a table built with a smaller ``--tolerance``.
    docs/benchmarks.md says how often the warning occurs.
    """
