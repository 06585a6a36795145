"""Signals that end a build must leave it time to cancel its jobs."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any

_ENDING = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextlib.contextmanager
def _handled(handler: Callable[[int, Any], None], replaces: Callable[[Any], bool]) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        # No other thread may set a handler, or is interrupted by one.
        if threading.current_thread() is threading.main_thread():
            for number in _ENDING:
                if replaces(before := signal.getsignal(number)):
                    stack.callback(signal.signal, number, before)
                    signal.signal(number, handler)
        yield


def _exit(number: int, _: Any) -> None:
    raise SystemExit(128 + number)


def as_exceptions() -> contextlib.AbstractContextManager[None]:
    """A signal that would end the process on the spot raises `SystemExit`, so that clean-up runs."""
    return _handled(_exit, lambda before: before == signal.SIG_DFL)


@contextlib.contextmanager
def deferred() -> Iterator[None]:
    """A signal takes effect only at the end of this block."""
    caught: list[int] = []
    try:
        with _handled(
            lambda number, _: caught.append(number), lambda before: before not in (signal.SIG_IGN, None)
        ):
            yield
    finally:
        if caught:
            signal.raise_signal(caught[0])
