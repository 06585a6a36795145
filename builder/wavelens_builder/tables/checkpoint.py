"""Finished tasks on disk, so that an interrupted build loses none of them."""

import contextlib
import io
import shutil
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from wavelens_grids.store.files import write_atomically
from wavelens_grids.store.folder import explained
from wavelens_grids.store.sharing import locked, make_folder


class Checkpoint:
    """One file a task, in a folder named by the build's fingerprint: other work is never seen."""

    def __init__(self, folder: Path, fingerprint: str, root: Path | None = None) -> None:
        self._parent, self.folder, self._root = folder, folder / fingerprint, root or folder

    @contextlib.contextmanager
    def exclusive(self, on_wait: Callable[[], None]) -> Iterator[None]:
        """Wait for any other build of this table."""
        with contextlib.ExitStack() as stack:
            with explained("write to", self._parent):
                make_folder(self._root, self._parent)
                stack.enter_context(locked(self._parent / "build.lock", on_wait))
            yield

    def save(self, key: str, arrays: dict[str, Any]) -> None:
        np.savez(content := io.BytesIO(), **arrays)
        with explained("save finished work in", self.folder):
            # A file that a power cut tears fails its CRC and is computed again.
            write_atomically(self.folder / f"{key}.npz", content.getvalue(), durable=False, root=self._root)

    def load(self, key: str) -> dict[str, Any] | None:
        try:
            with np.load(io.BytesIO((self.folder / f"{key}.npz").read_bytes())) as file:
                return dict(file)
        except (OSError, ValueError, KeyError, EOFError, NotImplementedError, zipfile.BadZipFile):
            return None

    def clear(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
