"""Finished tasks on disk, so that an interrupted build loses none of them."""

import contextlib
import io
import shutil
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from filelock import FileLock, Timeout

from wavelens_builder.fitting.cells import Leaf
from wavelens_builder.fitting.tiles import Outcome, Task
from wavelens_grids.store.files import write_atomically
from wavelens_grids.store.folder import explained


class Checkpoint:
    """One file a task, in a folder named by the build's fingerprint: other work is never seen."""

    def __init__(self, folder: Path, fingerprint: str) -> None:
        self._parent, self.folder = folder, folder / fingerprint

    @contextlib.contextmanager
    def exclusive(self, on_wait: Callable[[], None]) -> Iterator[None]:
        """Wait for any other build of this table. The system frees the lock of a killed one."""
        lock = FileLock(self._parent / "build.lock")
        with explained("write to", self._parent):
            self._parent.mkdir(parents=True, exist_ok=True)
            try:
                lock.acquire(blocking=False)
            except Timeout:
                on_wait()
                lock.acquire()
        try:
            yield
        finally:
            lock.release()

    def save(self, task: Task, outcome: Outcome) -> None:
        leaves, content = outcome.leaves, io.BytesIO()
        delays = [terms for leaf in leaves for terms in leaf.delays]
        np.savez(
            content,
            errors=[leaf.error for leaf in leaves],
            counts=[len(leaf.delays) for leaf in leaves],
            lengths=[len(terms) for terms in delays],
            delays=np.concatenate(delays),
            envelopes=np.concatenate([leaf.envelopes for leaf in leaves]),
            axes=[axes or (-1,) * (len(task.tile.box) + 1) for axes in outcome.axes],
            seconds=outcome.seconds,
        )
        with explained("save finished work in", self.folder):
            # A file that a power cut tears fails its CRC and is computed again.
            write_atomically(self.folder / f"{task.key}.npz", content.getvalue(), durable=False)

    def load(self, task: Task) -> Outcome | None:
        try:
            with np.load(io.BytesIO((self.folder / f"{task.key}.npz").read_bytes())) as file:
                saved = dict(file)
            delays = np.split(saved["delays"], np.cumsum(saved["lengths"]))
            ends = np.cumsum([0, *saved["counts"]])
            leaves = tuple(
                Leaf((band, *task.tile.box), tuple(delays[a:b]), saved["envelopes"][a:b], float(error))
                for band, a, b, error in zip(task.bands, ends[:-1], ends[1:], saved["errors"], strict=True)
            )
            axes = tuple(tuple(row) if row[0] >= 0 else () for row in saved["axes"].tolist())
            return Outcome(leaves, axes, float(saved["seconds"]))
        except (OSError, ValueError, KeyError, EOFError, NotImplementedError, zipfile.BadZipFile):
            return None

    def clear(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
