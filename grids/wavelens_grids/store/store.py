"""Versions of tables: publishing, opening, pinning and pruning.

A version is written in full under NAME/VERSION, and exists from the moment that the one small file
NAME/published/VERSION does. The current version is the pinned one, or else the newest.
The versions of a library share the files under NAME/realizations.
"""

import contextlib
import dataclasses
import functools
import os
from pathlib import Path

from wavelens_grids.format.library import FOLDER
from wavelens_grids.format.manifest import Manifest
from wavelens_grids.interface.errors import (
    DamagedTableError,
    NewerFormatError,
    StoreError,
    TableNotFoundError,
    suggest,
)
from wavelens_grids.interface.names import DEFAULT_STORE, NAME, VERSION, table_name, version_number
from wavelens_grids.store import encoding
from wavelens_grids.store.backend import Backend
from wavelens_grids.store.default import default_layers, not_among_defaults
from wavelens_grids.store.folder import Folder
from wavelens_grids.tables.table import Source, Table
from wavelens_grids.tables.verify import check_files


def _backend(location: str) -> Backend:
    if location.endswith(DEFAULT_STORE):
        return default_layers(location.removesuffix(DEFAULT_STORE))
    if location.startswith("s3://"):
        from wavelens_grids.store.bucket import Bucket

        return Bucket(location.rstrip("/"))
    if "://" in location:
        raise StoreError(
            f"a store is a folder or an s3:// URL, not {location!r}: for a server, use wavelens.Client"
        )
    return Folder(Path(location).expanduser())


def _read_file(backend: Backend, name: str, file: str) -> bytes | None:
    return backend.read(f"{name}/{FOLDER}/{file}")


class Store:
    def __init__(self, location: str | os.PathLike[str]) -> None:
        self.location = os.fspath(location)
        self.backend = _backend(self.location)

    def names(self) -> list[str]:
        return [name for name in self.backend.children("") if NAME.fullmatch(name) and self._is_table(name)]

    def _is_table(self, name: str) -> bool:
        try:
            return bool(self.versions(name))
        except StoreError:
            # One folder that cannot be read must not hide the others. Opening it gives the cause.
            return True

    def versions(self, name: str) -> list[str]:
        """Oldest first."""
        found = filter(VERSION.fullmatch, self.backend.children(f"{table_name(name)}/published"))
        return sorted(found, key=lambda version: (version_number(version), version))

    def pinned(self, name: str) -> str | None:
        content = self.backend.read(f"{table_name(name)}/pinned")
        return None if content is None else content.decode(errors="replace").strip()

    def resolve(self, name: str, version: str | None = None) -> str:
        """The version asked for if it exists, or the current one."""
        versions = self.versions(name)
        if not versions:
            raise self.not_found(name, self.names())
        if version is None and (version := self.pinned(name)) is None:
            return versions[-1]
        if version not in versions:
            raise TableNotFoundError(
                f"table {name!r} has no version {version[:100]!r}. {suggest(version, versions)}"
            )
        return version

    def not_found(self, name: str, names: list[str]) -> TableNotFoundError:
        if self.location.endswith(DEFAULT_STORE):
            return not_among_defaults(name, names)
        if names:
            return TableNotFoundError(
                f"there is no table {name!r} in {self.location}. {suggest(name, names)}"
            )
        return TableNotFoundError(
            f"the store {self.location} holds no tables: run `wavelens build {name} --store {self.location}`"
        )

    def manifest(self, name: str, version: str | None = None) -> Manifest:
        name, version = table_name(name), self.resolve(name, version)
        return encoding.decode_manifest(
            lambda key: self.backend.read(f"{name}/{version}/{key}"), _label(name, version)
        )

    def open(self, name: str, version: str | None = None) -> Table:
        """The table, in memory and checked against its checksum. A library leaves its files here."""
        name, found = table_name(name), self.resolve(name, version)
        try:
            table = encoding.decode(
                lambda key: self.backend.read(f"{name}/{found}/{key}"), _label(name, found), found
            )
            return table.stored_as(name).reading(self.files_of(name))
        except DamagedTableError:
            if found in self.versions(name):
                raise
            # It was pruned while being read.
            return self.open(name, version)

    def files_of(self, name: str) -> Source:
        """What reads a library's files, from whatever working directory."""
        backend = Folder(self.backend.root.absolute()) if isinstance(self.backend, Folder) else self.backend
        return functools.partial(_read_file, backend, table_name(name))

    def write_file(self, name: str, file: str, content: bytes) -> None:
        self.backend.write(f"{table_name(name)}/{FOLDER}/{file}", content)

    def publish(self, table: Table) -> Table:
        """Store a table as the newest version of its name, and return it with that version."""
        name = table_name(table.name)
        with self.backend.lock(name) as exclusive:
            self._sweep(name, exclusive)
            number = 1 + max(map(version_number, self.versions(name)), default=0)
            if table.has_files:
                for file in sorted(set(table.files()) - set(self.backend.children(f"{name}/{FOLDER}"))):
                    self.write_file(name, file, table.file(file))
            manifest = dataclasses.replace(table.manifest, name=name).seal(table.arrays, number)
            table = Table(manifest, table.arrays).reading(self.files_of(name))
            try:
                for key, content in encoding.encode(table).items():
                    self.backend.write(f"{name}/{table.version}/{key}", content)
                self.backend.write(f"{name}/published/{table.version}", table.manifest.checksum.encode())
            except BaseException:
                with contextlib.suppress(StoreError):
                    self._sweep(name, exclusive)
                raise
        return table

    def pin(self, name: str, version: str | None = None) -> str:
        """Make a version current, and keep it so through later builds."""
        name, version = table_name(name), self.resolve(name, version)
        with self.backend.lock(name):
            self.open(name, version)
            self.backend.write(f"{name}/pinned", version.encode())
        return version

    def unpin(self, name: str) -> str:
        self.backend.remove(f"{table_name(name)}/pinned")
        return self.resolve(name)

    def roll_back(self, name: str) -> str:
        """Pin the version before the current one."""
        current, versions = self.resolve(name), self.versions(name)
        if current == versions[0]:
            raise TableNotFoundError(f"table {name!r} has no version older than {current} to roll back to")
        return self.pin(name, versions[versions.index(current) - 1])

    def prune(self, name: str, keep: int = 1) -> list[str]:
        """Remove all versions but the current one and the newest `keep`. Returns those removed."""
        if keep < 1:
            raise StoreError(f"keep must be at least 1, not {keep}: the newest version is never pruned")
        # If the current version is damaged, the older ones are all there is to fall back on.
        check_files(self.open(name))
        name = table_name(name)
        with self.backend.lock(name) as exclusive:
            versions = self.versions(name)
            removed = [version for version in versions[:-keep] if version != self.resolve(name)]
            unused = self._files_only_of(name, removed, [v for v in versions if v not in removed])
            for version in removed:
                self.backend.remove(f"{name}/published/{version}")
                self.backend.remove(f"{name}/{version}")
            for file in unused:
                self.backend.remove(f"{name}/{FOLDER}/{file}")
            self._sweep(name, exclusive)
        return removed

    def _files_only_of(self, name: str, some: list[str], others: list[str]) -> set[str]:
        """A file that no version names is left alone: it is the finished work of a build."""
        files: set[str] = set()
        for version in some if self.backend.children(f"{name}/{FOLDER}") else ():
            with contextlib.suppress(DamagedTableError, NewerFormatError):
                files.update(self.open(name, version).files())
        try:
            return files and files.difference(*(self.open(name, version).files() for version in others))
        except (DamagedTableError, NewerFormatError):
            return set()

    def _sweep(self, name: str, exclusive: bool) -> None:
        """Remove what interrupted publishing left. Without a lock, a recent one may still be under way."""
        found, published = self.backend.children(name), self.versions(name)
        newest = version_number(published[-1]) if published else 0
        for version in filter(VERSION.fullmatch, found):
            if version not in published and (exclusive or version_number(version) < newest - 1):
                self.backend.remove(f"{name}/{version}")


def _label(name: str, version: str) -> str:
    return f"table {name!r} version {version}"
