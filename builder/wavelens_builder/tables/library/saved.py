"""The realizations that need not be computed: those of earlier versions, and of an interrupted build."""

import contextlib
from collections.abc import Iterator

from wavelens_builder.tables.plan import Job
from wavelens_grids.format.library import CHECKS, digest_of, file_name
from wavelens_grids.interface.arrays import Array
from wavelens_grids.interface.errors import DamagedTableError, NewerFormatError, TableNotFoundError
from wavelens_grids.tables.library import LibraryTable

# One realization's part of each of the table's arrays.
Rows = dict[str, Array]
_ONE_ROW, _CHECKS = ("panels", "digests", "errors", "delays"), ("check_points", "check_values")


def _rows_of(table: LibraryTable, realization: int) -> Rows:
    checks = slice(CHECKS * realization, CHECKS * (realization + 1))
    rows = {name: table.arrays[name][realization] for name in _ONE_ROW}
    return rows | {name: table.arrays[name][checks] for name in _CHECKS}


class Saved:
    """`work` is the fingerprint that builds share if they differ only in their count of realizations."""

    def __init__(self, job: Job, name: str, work: str) -> None:
        self._job, self._name, self._tables = job, name, []
        self._read = job.store.files_of(name)
        for version in () if job.force else reversed(job.store.versions(name)):
            with contextlib.suppress(DamagedTableError, NewerFormatError, TableNotFoundError):
                if job.store.manifest(name, version).provenance.get("work") == work:
                    self._tables.append(job.store.open(name, version))

    def _candidates(self, realization: int) -> Iterator[Rows]:
        if rows := self._job.checkpoint.load(str(realization)):
            yield rows
        for table in self._tables:
            if isinstance(table, LibraryTable) and realization <= table.domain["realization"][1]:
                yield _rows_of(table, realization)

    def _is_whole(self, digest: bytes) -> bool:
        return digest_of(self._read(file_name(digest)) or b"") == digest

    def load(self, realization: int) -> Rows | None:
        """None unless its files are in the store, and whole."""
        for rows in self._candidates(realization):
            if all(self._is_whole(digest.tobytes()) for digest in rows["digests"]):
                return rows
        return None

    def save(self, realization: int, rows: Rows, files: list[bytes]) -> None:
        """Its files go straight to the store, which may be the only place with room for them all."""
        for digest, content in zip(rows["digests"], files, strict=True):
            self._job.store.write_file(self._name, file_name(digest.tobytes()), content)
        self._job.checkpoint.save(str(realization), rows)
