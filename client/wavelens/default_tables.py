"""A table by its name alone."""

import importlib.util
import os
import subprocess
import sys
from typing import TYPE_CHECKING

from wavelens.sources import load_table
from wavelens.versions import locate
from wavelens_grids.defaults import find_definition
from wavelens_grids.interface.errors import MissingExtraError, StoreError, TableNotFoundError
from wavelens_grids.interface.names import DEFAULT_STORE, table_name

if TYPE_CHECKING:
    from wavelens_grids.tables.table import Table


def _build(name: str) -> None:
    """In a process of its own, since a build starts workers, which would run the caller's script again."""
    if not importlib.util.find_spec("wavelens_cli"):
        raise MissingExtraError(
            f"wavelens-client cannot build table {name!r}: install the whole of wavelens in its place, or "
            "set WAVELENS_TABLES to a server's URL or to a store that has the table"
        )
    command, last = [sys.executable, "-P", "-m", "wavelens_cli", "build", name, "--cache"], ""
    # So that it finds what this process finds, and a notebook shows its progress.
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "PYTHONUTF8": "1"}
    with subprocess.Popen(command, stderr=subprocess.PIPE, encoding="utf-8", env=environment) as job:
        try:
            for last in job.stderr or ():
                print(last, end="", file=sys.stderr, flush=True)
        except BaseException:
            job.terminate()
            raise
    if job.returncode:
        raise StoreError(f"the build of table {name!r} failed: {last.strip() or f'status {job.returncode}'}")


def get_table(name: str, version: str | None = None, *, build: bool = False) -> "Table":
    """Get a table by its name, with no store or server to set up.

    The tables `point`, `sis`, `embedded`, `embedded_smooth`, `binary` and `epl` come with the package. Any
    other is looked for in your cache folder. If the environment variable WAVELENS_TABLES is set, every table
    comes from the folder, ``s3://`` URL or server that it names, and from nowhere else.

    Parameters
    ----------
    name : str
        The table's name, such as "point", in any letter case.
    version : str, optional
        A version such as "v1-0a1b2c3d". The default is the current one.
    build : bool, optional
        Whether to build a missing table, such as `cis`, `gsis` or `nfw`, into the cache. A build takes
        minutes and shows its progress. Other processes that ask to build the same table wait for it. Nothing
        is built if `version` or WAVELENS_TABLES is given.

    Returns
    -------
    Table
        An `Amplifier`, with the methods `amplification` and `transfer`.

    Raises
    ------
    TableNotFoundError
        If there is no such table or version. The message says how to get the table.
    StoreError
        If the table cannot be read, or its build fails.
    ServerError
        If WAVELENS_TABLES names a server that cannot be reached, and the table is not in the cache.
    MissingExtraError
        If only wavelens-client is installed, and either it lacks the extra `local` or a build is needed.

    Examples
    --------
    >>> import wavelens
    >>> wavelens.get_table("point").amplification([1.0], y=1.0).round(3)
    array([1.377+0.209j])
    """
    name, location = table_name(name), locate(None, name)
    try:
        return load_table(location, name, version)
    except TableNotFoundError:
        if not (build and location == DEFAULT_STORE and version is None and find_definition(name)):
            raise
    _build(name)
    return load_table(location, name)
