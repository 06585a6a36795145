"""The tables that a server process holds in memory, kept in step with the store."""

import contextlib
import functools
import hashlib
import threading
import time

from wavelens_grids.interface.errors import StoreError, TableNotFoundError, suggest
from wavelens_grids.store import Store, encoding
from wavelens_grids.tables.table import Table
from wavelens_server.problem_log import ProblemLog, log

# Pinned versions kept in memory, beside the current ones.
_OLDER = 8
# Reading a whole damaged table on every look at the store would be wasteful.
_RETRY_SECONDS = 10.0
STORE = "(store)"


class _VanishedError(StoreError):
    """A table's files are gone, as when a mount drops and leaves an empty folder."""


class Served:
    def __init__(self, table: Table) -> None:
        self.table = table

    @functools.cached_property
    def archive(self) -> tuple[bytes, str]:
        """The zip and its SHA-256. It is made from memory, so later damage to the store cannot reach it."""
        content = encoding.to_zip(encoding.encode(self.table))
        return content, hashlib.sha256(content).hexdigest()


class ServedTables:
    """`current` and `problems` are replaced whole, so a request sees one state without a lock."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.current: dict[str, Served] = {}
        self.problems: dict[str, StoreError] = {}
        self._older: dict[tuple[str, str], Served] = {}
        self._failed: dict[tuple[str, str], tuple[float, StoreError]] = {}
        self._loading, self._problem_log = threading.Lock(), ProblemLog()

    def held(self, name: str, version: str | None) -> Served | None:
        """From memory, or None if the store must be asked."""
        served = self.current.get(name)
        if version is None and served is None:
            raise self._missing(name)
        if version is None or (served and served.table.version == version):
            return served
        return self._older.get((name, version))

    def fetch(self, name: str, version: str) -> Served:
        """A pinned version. This blocks."""
        if isinstance(self.problems.get(name), _VanishedError) or (
            name not in self.current and name not in self.store.names()
        ):
            raise self._missing(name)
        served = self._load(name, version)
        self._remember(served)
        return served

    def load_fitted(self) -> None:
        """At the start, before the tables with a method, each of which may have a kernel to compile."""
        # The look that follows meets any fault again, and reports it.
        with contextlib.suppress(Exception):
            for name in self.store.names():
                with contextlib.suppress(StoreError):
                    version = self.store.resolve(name)
                    if not self.store.manifest(name, version).method:
                        self.current = {**self.current, name: self._load(name, version)}
                        log.info("serving table %s version %s", name, version)

    def refresh(self) -> None:
        current: dict[str, Served] = {}
        problems: dict[str, StoreError] = {}
        try:
            for name in self.store.names():
                if served := self._best(name, problems):
                    current[name] = served
            self._keep_vanished(current, problems)
        except StoreError as error:
            current, problems = self.current, {**self.problems, STORE: error}
        for name, served in current.items():
            if served is not (before := self.current.get(name)):
                log.info("serving table %s version %s", name, served.table.version)
                if before:
                    self._remember(before)
        self._problem_log.note(problems)
        self.current, self.problems = current, problems

    def _keep_vanished(self, current: dict[str, Served], problems: dict[str, StoreError]) -> None:
        """A table was removed on purpose only if its folder is gone, and another that was served is not."""
        if not (gone := self.current.keys() - current.keys()):
            return
        listed = self.store.backend.children("")
        mounted = any(name in current and name in listed for name in self.current)
        for name in sorted(gone):
            if name in listed or not mounted:
                current[name] = self.current[name]
                problems[name] = _VanishedError(
                    f"table {name!r} has vanished from {self.store.location}, and is served from memory: "
                    "check the store's mount, or restart the server to drop the table"
                )

    def look(self) -> None:
        """`refresh`, with any fault logged."""
        try:
            self.refresh()
        except Exception:
            log.exception("looking at the store failed; the tables in memory keep serving")

    def _best(self, name: str, problems: dict[str, StoreError]) -> Served | None:
        """The current version, or failing that the last good one."""
        try:
            return self._load(name, self.store.resolve(name))
        except StoreError as error:
            problems[name] = error
        if name in self.current:
            return self.current[name]
        try:
            versions, pinned = self.store.versions(name), self.store.pinned(name)
        except StoreError:
            return None
        # Versions after a pinned one were set aside on purpose.
        for version in reversed(versions[: versions.index(pinned)] if pinned in versions else versions):
            try:
                return self._load(name, version)
            except StoreError:
                continue
        return None

    def _load(self, name: str, version: str) -> Served:
        with self._loading:
            if served := self.held(name, version):
                return served
            when, error = self._failed.get((name, version), (0.0, None))
            if error and time.monotonic() - when < _RETRY_SECONDS:
                raise type(error)(str(error))
            try:
                table = self._open(name, version)
            except TableNotFoundError:
                raise
            except StoreError as failure:
                self._failed[name, version] = time.monotonic(), failure.with_traceback(None)
                raise
        table.warm_up()
        return Served(table)

    def _open(self, name: str, version: str) -> Table:
        try:
            return self.store.open(name, version)
        except StoreError:
            raise
        except Exception as error:
            # Whatever one table holds, the others must still be loaded.
            raise StoreError(f"table {name!r} version {version} cannot be loaded ({error!r:.200})") from None

    def _remember(self, served: Served) -> None:
        entries = {**self._older, (served.table.name, served.table.version): served}
        self._older = dict(list(entries.items())[-_OLDER:])

    def _missing(self, name: str) -> StoreError:
        if problem := self.problems.get(name) or self.problems.get(STORE):
            return type(problem)(str(problem))
        if not self.current:
            return TableNotFoundError(
                f"there is no table {name[:100]!r}: the store is empty. Run `wavelens build`, and each table "
                "is served as soon as it is published"
            )
        return TableNotFoundError(f"there is no table {name[:100]!r}. {suggest(name, self.current)}")
