"""Tables straight from a store."""

import os
from typing import TYPE_CHECKING

from wavelens_grids.interface.errors import needing

if TYPE_CHECKING:
    from wavelens_grids.tables.table import Table


def open_table(store: str | os.PathLike[str], name: str, version: str | None = None) -> "Table":
    """From a folder or an s3:// URL: the current version, or the one given."""
    with needing("local"):
        from wavelens_grids.store import Store

    return Store(store).open(name, version)
