"""Tables straight from a store."""

import os
from typing import TYPE_CHECKING

from wavelens_grids.interface.errors import needing

if TYPE_CHECKING:
    from wavelens_grids.tables.table import Table


def open_table(store: str | os.PathLike[str], name: str, version: str | None = None) -> "Table":
    """Open a table from a store, which is a folder or an S3 location that ``wavelens build`` has filled.

    The table is read into memory and checked. For a server's table use `Client.table`, and for the tables
    that come with wavelens use `get_table`.

    Parameters
    ----------
    store : str or path-like
        A folder, or an ``s3://bucket/prefix`` URL.
    name : str
        The table's name, such as "point", in any letter case.
    version : str, optional
        A version such as "v1-0a1b2c3d". The default is the current one: the pinned version if there is one,
        and otherwise the newest.

    Returns
    -------
    Table
        An `Amplifier`, with the methods `amplification` and `transfer`.

    Raises
    ------
    TableNotFoundError
        If the store has no such table or version.
    DamagedTableError, NewerFormatError
        If the table fails its checks, or needs a later wavelens.
    StoreError
        If the store cannot be read.
    MissingExtraError
        If the extra `local` is not installed, or `s3` for an S3 store.

    Examples
    --------
    After ``wavelens build point --store tables``:

    >>> import wavelens
    >>> table = wavelens.open_table("tables", "point")
    >>> table.amplification([1.0], y=1.0).round(3)
    array([1.377+0.209j])
    """
    with needing("local"):
        from wavelens_grids.store import Store

    return Store(store).open(name, version)
