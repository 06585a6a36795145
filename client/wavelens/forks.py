"""A fork waits until no other thread is opening a table or lensing a strain.

The first such call imports modules and compiles code, under locks of Python's and of numba's. A child has
only the thread that forked, so it would wait for those locks for ever.
"""

# Its handler of a fork must be registered first, and so run last: opening a table uses a pool of threads.
import concurrent.futures.thread  # noqa: F401
import os
import threading
import weakref
from typing import Any

# Seconds, well above the time to compile any kernel. It only ends a wait that cannot succeed.
_PATIENCE = 300.0

_own, _joining = threading.local(), threading.RLock()
_locks: weakref.WeakSet[Any] = weakref.WeakSet()
_held: list[Any] = []


def no_fork() -> Any:
    """A context that delays any other thread's fork. Each thread has its own lock, so they run freely."""
    try:
        return _own.lock
    except AttributeError:
        with _joining:
            _own.lock = threading.RLock()
            _locks.add(_own.lock)
        return _own.lock


def _wait() -> None:
    _joining.acquire()
    _held.extend([_joining, *(lock for lock in list(_locks) if lock.acquire(timeout=_PATIENCE))])


def _go_on() -> None:
    for _ in range(len(_held)):
        _held.pop().release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_wait, after_in_parent=_go_on, after_in_child=_go_on)
