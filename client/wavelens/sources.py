"""One way to name tables, wherever they are: a folder, an s3:// URL or a server's URL."""

import os
from typing import TYPE_CHECKING

from wavelens.local import open_table

if TYPE_CHECKING:
    from wavelens_grids.tables.table import Table


def is_server(source: str | os.PathLike[str]) -> bool:
    return os.fspath(source).lower().startswith(("http://", "https://"))


def load_table(source: str | os.PathLike[str], name: str, version: str | None = None) -> "Table":
    if not is_server(source):
        return open_table(source, name, version)
    from wavelens.client import Client

    with Client(os.fspath(source)) as client:
        return client.table(name, version)
