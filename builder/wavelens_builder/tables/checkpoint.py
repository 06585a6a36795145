"""Finished tasks on disk, so that an interrupted build loses none of them."""

import contextlib
import io
import shutil
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from wavelens_builder.tables.fitted.cells import Leaf
from wavelens_builder.tables.fitted.tiles import Outcome, Task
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

    def save(self, task: Task, outcome: Outcome) -> None:
        leaves, content = outcome.leaves, io.BytesIO()
        arrays: dict[str, Any] = {"seconds": outcome.seconds}
        for i, (leaf, axes) in enumerate(zip(leaves, outcome.axes, strict=True)):
            # Envelopes differ in precision from leaf to leaf, so they are not joined.
            arrays[f"envelopes{i}"], arrays[f"delays{i}"] = leaf.envelopes, np.concatenate([[], *leaf.delays])
            arrays[f"numbers{i}"] = [leaf.error, leaf.slope_error, len(axes), *axes, *map(len, leaf.delays)]
        np.savez(content, **arrays)
        with explained("save finished work in", self.folder):
            # A file that a power cut tears fails its CRC and is computed again.
            write_atomically(
                self.folder / f"{task.key}.npz", content.getvalue(), durable=False, root=self._root
            )

    def load(self, task: Task) -> Outcome | None:
        try:
            with np.load(io.BytesIO((self.folder / f"{task.key}.npz").read_bytes())) as file:
                saved = dict(file)
            leaves, axes = [], []
            for i, band in enumerate(task.bands):
                error, slope_error, *rest = saved[f"numbers{i}"].tolist()
                count, *integers = map(int, rest)
                delays = np.split(saved[f"delays{i}"], np.cumsum(integers[count:], dtype=int))[:-1]
                leaves.append(
                    Leaf((band, *task.tile.box), tuple(delays), saved[f"envelopes{i}"], error, slope_error)
                )
                axes.append(tuple(integers[:count]))
            return Outcome(tuple(leaves), tuple(axes), float(saved["seconds"]))
        except (OSError, ValueError, KeyError, EOFError, NotImplementedError, zipfile.BadZipFile):
            return None

    def clear(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
