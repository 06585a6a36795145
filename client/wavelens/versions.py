"""Which version of a table a run uses. It never changes unless the user asks."""

import json
import multiprocessing
import os
import re
from collections.abc import Mapping
from pathlib import Path

from wavelens.forks import no_fork
from wavelens.sources import load_table
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.errors import StoreError, TableNotFoundError, needing
from wavelens_grids.interface.names import DEFAULT_STORE

SOURCE_KEY, VERSION_KEY = "lens_tables", "lens_table_version"

_tables: dict[tuple[str, str, str | None], Amplifier] = {}


def first_seen() -> dict[tuple[str, str], str]:
    """The version that this process and its children use, by (location, name), if none is asked for."""
    # A generator carries its own versions. This is for a bare function sent to a pool: multiprocessing
    # hands this dictionary to every child, where the environment would miss a running fork server.
    return getattr(multiprocessing.current_process(), "_config", {}).setdefault("wavelens", {})


def locate(source: str | os.PathLike[str] | None, name: str) -> str:
    """Where to find a table: the place that is named, or else the default tables."""
    return os.fspath(source or os.environ.get("WAVELENS_TABLES") or DEFAULT_STORE)


def table_for_run(name: str, location: str, version: str | None = None) -> Amplifier:
    """The table, held in memory. With no version, a process and its pools keep to the first they saw."""
    if table := _tables.get((location, name, version)):
        return table
    # bilby_pipe splits a dictionary's values at their colons, so a URL may have %3A for them.
    source = re.sub("(?i)%3A", ":", location) if re.match("(?i)(https?|s3)%3A", location) else location
    with no_fork():
        table = load_table(source, name, version or first_seen().get((location, name)))
    if version is None:
        first_seen()[location, name] = table.version
    _tables[location, name, version] = _tables[location, name, table.version] = table
    return table


def go_back_to(name: str, location: str, version: str) -> None:
    """Make the version with which a resumed run began this process's own."""
    try:
        _tables[location, name, None] = table_for_run(name, location, version)
    except TableNotFoundError as error:
        raise TableNotFoundError(
            f"this run began with version {version} of table {name!r}, and cannot go on with another: "
            f"{error} Restore it, or start the run again without its checkpoint"
        ) from None
    first_seen()[location, name] = version


def read_record(path: Path) -> dict[str, str]:
    """The versions, by table name, that `write_record` left beside a checkpoint."""
    try:
        return dict(json.loads(path.read_bytes()))
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, TypeError) as error:
        raise StoreError(
            f"cannot read {path}, which says what table versions this run began with ({error}): "
            "restore it, or delete it and pin the version"
        ) from None


def write_record(path: Path, versions: Mapping[str, str]) -> None:
    with needing("local"):
        from wavelens_grids.store.files import write_atomically
        from wavelens_grids.store.folder import explained

    with explained("write", path):
        write_atomically(path, json.dumps(versions).encode())
