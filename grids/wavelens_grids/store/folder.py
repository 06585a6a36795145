"""A store's files in a local or network folder."""

import contextlib
import shutil
from collections.abc import Iterator
from pathlib import Path

from wavelens_grids.interface.errors import StoreError
from wavelens_grids.store.files import write_atomically
from wavelens_grids.store.sharing import locked, make_folder


@contextlib.contextmanager
def explained(action: str, path: Path) -> Iterator[None]:
    """Turn the system's error into one that says what to do."""
    try:
        yield
    except OSError as error:
        raise StoreError(
            f"cannot {action} {path}: {error.strerror or error}. "
            "Check the path, its permissions and the free space, then run the same command again"
        ) from None


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root

    def read(self, key: str) -> bytes | None:
        with explained("read", self.root / key), contextlib.suppress(FileNotFoundError, NotADirectoryError):
            return (self.root / key).read_bytes()
        return None

    def write(self, key: str, content: bytes) -> None:
        with explained("write", self.root / key):
            write_atomically(self.root / key, content, root=self.root)

    def children(self, key: str) -> list[str]:
        # A stray file beside the tables is no fault; a store that is itself a file is one.
        absent = (FileNotFoundError, NotADirectoryError) if key else (FileNotFoundError,)
        with explained("list", self.root / key), contextlib.suppress(*absent):
            return sorted(path.name for path in (self.root / key).iterdir())
        return []

    def remove(self, key: str) -> None:
        path = self.root / key
        with explained("remove", path):
            # What a link points to may belong to another table.
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            else:
                path.unlink(missing_ok=True)

    @contextlib.contextmanager
    def lock(self, key: str) -> Iterator[bool]:
        with explained("lock", self.root / key):
            make_folder(self.root, self.root / key)
            with locked(self.root / key / ".lock"):
                yield True
