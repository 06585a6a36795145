"""The one interface of a kind of stored entry in the builder: how it is checked, built and validated."""

import hashlib
import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from wavelens_builder.tables.checkpoint import Checkpoint
from wavelens_builder.tables.cluster import Cluster
from wavelens_builder.tables.progress import Progress
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.reading.spec import Spec
from wavelens_grids.store import Store
from wavelens_grids.tables.table import Table


class Job(NamedTuple):
    """What a build works with."""

    cluster: Cluster
    checkpoint: Checkpoint
    progress: Progress
    store: Store
    # Whether to use nothing from earlier versions.
    force: bool


class CrossCheck(NamedTuple):
    """Points at which to compare a table with another method, whose own error is `error`.

    Each case is a region's name, the table's parameters, w, and a function that gives the method's F there.
    """

    method: str
    error: float
    cases: Iterator[tuple[str, dict[str, float], Reals, Callable[[Reals], Complexes]]]


@dataclass(frozen=True)
class BuildPlan(ABC):
    """A spec, checked whole and joined to its lens, before any work starts.

    Builds with equal fingerprints make the same table. A subclass registers itself
    for a class of table, and its subclasses, as in `class FittedPlan(BuildPlan, table=FittedTable)`.
    """

    spec: Spec
    fingerprint: str

    # What to change if no other method covers a table.
    advice: ClassVar[str]
    # Whether `cross_checks` needs the table's lens.
    needs_lens: ClassVar[bool] = True
    _kinds: ClassVar[dict[type, type["BuildPlan"]]] = {}

    def __init_subclass__(cls, table: type[Table], **options: Any) -> None:
        super().__init_subclass__(**options)
        cls._kinds[table] = cls

    @classmethod
    def for_table(cls, table: type[Table]) -> type["BuildPlan"]:
        return next(cls._kinds[base] for base in table.__mro__ if base in cls._kinds)

    @classmethod
    @abstractmethod
    def problems(cls, spec: Spec, lens: Any) -> list[str]:
        """Every reason why this spec cannot be built. `lens` is None if it could not be loaded."""

    @classmethod
    @abstractmethod
    def of(cls, spec: Spec, lens: Any, source: bytes) -> "BuildPlan":
        """For a spec with no problems. `source` is the content of the file that the lens came from."""

    @property
    def work(self) -> str:
        """Builds for which this is equal may share their finished tasks."""
        return self.fingerprint

    def notes(self) -> list[str]:
        """What the user must know before the work starts."""
        return []

    @abstractmethod
    def measured(self, job: Job) -> Table:
        """The table, with its error measured. Raises `BuildError` if that is above the tolerance."""

    @classmethod
    @abstractmethod
    def cross_checks(cls, table: Any, lens: Any, samples: int, seed: int) -> Iterator[CrossCheck]:
        """One for each method that did not build the table, and covers its lens."""


def fingerprint_of(spec: Spec, code: str, source: bytes = b"") -> str:
    """The description is left out, since it changes no number."""
    asked = json.dumps(spec.to_json() | {"description": ""}, sort_keys=True)
    return hashlib.sha256(f"{asked}{code}".encode() + source).hexdigest()[:24]
