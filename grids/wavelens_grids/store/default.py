"""The tables that need no store: those that come with the package, and those built into the user's cache."""

import contextlib
import os
from collections.abc import Sequence
from pathlib import Path

import platformdirs

from wavelens_grids.defaults import BUNDLED, find_definition
from wavelens_grids.interface.errors import StoreError, TableNotFoundError, suggest
from wavelens_grids.store.backend import Backend
from wavelens_grids.store.folder import Folder


def cache_root() -> Path:
    root = os.environ.get("WAVELENS_CACHE") or platformdirs.user_cache_path("wavelens")
    return Path(root).expanduser().absolute()


def cache_store() -> Path:
    return cache_root() / "tables"


class Layers:
    """Several stores as one that can only be read. Each table comes from the first store that has it."""

    def __init__(self, layers: Sequence[Backend]) -> None:
        self._layers = layers

    def _of(self, key: str) -> Backend:
        published = f"{key.partition('/')[0]}/published"
        return next((layer for layer in self._layers[:-1] if layer.children(published)), self._layers[-1])

    def read(self, key: str) -> bytes | None:
        return self._of(key).read(key)

    def children(self, key: str) -> list[str]:
        if key:
            return self._of(key).children(key)
        names: set[str] = set()
        for layer in self._layers:
            # A cache that cannot be read must not hide the package's own tables.
            with contextlib.suppress(StoreError):
                names.update(layer.children(""))
        return sorted(names)

    def _refuse(self) -> StoreError:
        return StoreError(f"the default tables cannot be changed: name a store, such as {cache_store()}")

    def write(self, key: str, content: bytes) -> None:
        raise self._refuse()

    def remove(self, key: str) -> None:
        raise self._refuse()

    def lock(self, key: str) -> contextlib.AbstractContextManager[bool]:
        raise self._refuse()


def default_layers(folder: str) -> Layers:
    """`folder`, if it is not empty, is a store that comes before them."""
    return Layers([Folder(path) for path in (*[Path(folder)] * bool(folder), BUNDLED, cache_store())])


def not_among_defaults(name: str, names: list[str]) -> TableNotFoundError:
    elsewhere = (
        "set WAVELENS_TABLES, or in bilby and PyCBC `lens_tables`, to a store's folder or a server's URL"
    )
    if find_definition(name.lower()):
        return TableNotFoundError(
            f"table {name!r} is too large to come with wavelens. Build it once, in a few minutes, with "
            f"`wavelens build {name} --cache` or `wavelens.get_table({name!r}, build=True)`; or {elsewhere}"
        )
    return TableNotFoundError(
        f"no store is named, and there is no table {name!r} without one: {elsewhere}. {suggest(name, names)}"
    )
