"""A store's files in an S3 bucket. The usual AWS_* variables give the endpoint and the credentials.

obstore's threads do not survive a fork: a call in the child hangs, and can hang the parent too. So a
forked process never calls obstore, and has a fresh one do it.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
import weakref
from collections.abc import Iterator
from typing import Any

from wavelens_grids.interface.errors import MissingExtraError, StoreError

try:
    from wavelens_grids.store import s3
except ImportError:
    raise MissingExtraError.of("obstore, which an s3:// store needs,", "s3") from None

_IMPORTER = os.getpid()


def _end(process: Any, owner: int) -> None:
    if os.getpid() == owner:
        process.kill()
        with contextlib.suppress(OSError), process:
            pass


class _ChildProcess:
    """A process that makes this one's calls, for as long as this object lives."""

    def __init__(self, url: str) -> None:
        self._process: Any = subprocess.Popen(
            [sys.executable, "-P", s3.__file__, url],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        )
        self._owner, self._turn = os.getpid(), threading.Lock()
        self._end = weakref.finalize(self, _end, self._process, self._owner)

    @property
    def usable(self) -> bool:
        return self._owner == os.getpid() and self._end.alive

    def call(self, action: str, arguments: tuple[Any, ...]) -> Any:
        with self._turn:
            try:
                pickle.dump((action, arguments), self._process.stdin)
                self._process.stdin.flush()
                fault, result = pickle.load(self._process.stdout)
            except BaseException as error:
                # A reply left in the pipe would answer the next call.
                self._end()
                if isinstance(error, Exception):
                    raise OSError(f"the process that calls S3 was cut off ({error!r})") from None
                raise
        if fault is not None:
            raise OSError(fault)
        return result


class Bucket:
    def __init__(self, url: str) -> None:
        self.url = url
        self._child: _ChildProcess | None = None
        with self._explained("open", ""):
            self._calls = s3.Calls(url) if os.getpid() == _IMPORTER else None

    def __reduce__(self) -> tuple[Any, ...]:
        return Bucket, (self.url,)

    @contextlib.contextmanager
    def _explained(self, action: str, key: str) -> Iterator[None]:
        try:
            yield
        except s3.FAULTS as error:
            cause = " ".join(str(error).partition("Debug source")[0].split())
            raise StoreError(
                f"cannot {action} {self.url}/{key}: {cause}. Check that the bucket exists, and "
                "AWS_ENDPOINT_URL, AWS_REGION, AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY"
            ) from None

    def _call(self, action: str, key: str, *rest: Any) -> Any:
        with self._explained("list" if action == "children" else action, key):
            if os.getpid() == _IMPORTER:
                return getattr(self._calls, action)(key, *rest)
            if not ((child := self._child) and child.usable):
                child = self._child = _ChildProcess(self.url)
            return child.call(action, (key, *rest))

    def read(self, key: str) -> bytes | None:
        return self._call("read", key)

    def write(self, key: str, content: bytes) -> None:
        self._call("write", key, content)

    def children(self, key: str) -> list[str]:
        return self._call("children", key)

    def remove(self, key: str) -> None:
        self._call("remove", key)

    def lock(self, key: str) -> contextlib.AbstractContextManager[bool]:
        return contextlib.nullcontext(False)
