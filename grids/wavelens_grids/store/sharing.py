"""Folders that several Unix users write to: what one of them makes there must not shut out the next."""

import contextlib
import os
import stat
from collections.abc import Callable, Iterator
from pathlib import Path

from filelock import FileLock, Timeout


def share(path: Path) -> None:
    """Whoever may write to its folder gets the same rights to this file or folder, whatever the umask."""
    # Only the owner can, and not on every file system.
    with contextlib.suppress(OSError):
        folder, own = path.parent.stat(), path.lstat()
        # A folder like /tmp is everyone's, but what is in it is not.
        public = folder.st_mode & stat.S_ISVTX and folder.st_mode & stat.S_IWOTH
        if os.name != "posix" or public or not folder.st_mode & stat.S_IWGRP or stat.S_ISLNK(own.st_mode):
            return
        rights = folder.st_mode & (0o2077 if folder.st_mode & stat.S_IWOTH else 0o2070)
        try:
            os.chown(path, -1, folder.st_gid)
        except PermissionError:
            # Our own group gets no more than everyone does.
            rights = (rights & 0o7) * 0o11
        path.chmod(stat.S_IMODE(own.st_mode) | rights & (0o2077 if stat.S_ISDIR(own.st_mode) else 0o066))


def make_folder(root: Path, folder: Path) -> None:
    """The root is left to the umask: whether it is shared is its owner's choice."""
    root.mkdir(parents=True, exist_ok=True)
    for name in folder.relative_to(root).parts:
        with contextlib.suppress(FileExistsError):
            (root := root / name).mkdir()
            share(root)


def _lock_for_reading(path: Path, on_wait: Callable[[], None], stack: contextlib.ExitStack) -> None:
    """FileLock's own lock, on a file that another user has left read-only. NFS may refuse this."""
    import fcntl

    try:
        file = stack.enter_context(path.open("rb"))
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            on_wait()
            fcntl.flock(file, fcntl.LOCK_EX)
    except OSError as error:
        raise PermissionError(
            error.errno,
            f"{path.name} is another user's: have it made group-writable, or delete it while idle",
        ) from None
    stack.callback(fcntl.flock, file, fcntl.LOCK_UN)


@contextlib.contextmanager
def locked(path: Path, on_wait: Callable[[], None] = lambda: None) -> Iterator[None]:
    """Wait for whoever holds this lock file. The system frees the lock of a killed process."""
    with contextlib.suppress(FileExistsError):
        path.touch(exist_ok=False)
    share(path)
    # Some versions of FileLock reset the mode unless it is given, and some delete the file after use.
    mode = path.parent.stat().st_mode & 0o666
    with contextlib.suppress(FileNotFoundError):
        mode = path.stat().st_mode & 0o666
    with contextlib.ExitStack() as stack:
        lock = FileLock(path, mode=mode)
        try:
            stack.enter_context(lock.acquire(blocking=False))
        except Timeout:
            on_wait()
            stack.enter_context(lock)
        except PermissionError:
            if os.name != "posix":
                raise
            _lock_for_reading(path, on_wait, stack)
        yield
