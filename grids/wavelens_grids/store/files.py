"""Writing a local file so that a reader sees all of it or none."""

import os
import uuid
from pathlib import Path

from wavelens_grids.store.sharing import make_folder, share


def write_atomically(path: Path, content: bytes, *, durable: bool = True, root: Path | None = None) -> None:
    """With `durable`, the file also survives a power cut once this returns.

    Within a `root`, it and its folders are shared with whoever may write there.
    """
    make_folder(root or path.parent, path.parent)
    temporary = path.with_name(f".{path.name}.{uuid.uuid4().hex}.tmp")
    try:
        with temporary.open("wb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        if root:
            share(temporary)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
    if durable and os.name == "posix":
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
