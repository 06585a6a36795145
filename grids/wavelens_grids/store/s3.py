"""The calls to S3. Run as a program, it makes them for another process, and so imports nothing of ours."""

import contextlib
import datetime
import os
import pickle
import re
import signal
import sys
from typing import Any

from obstore.exceptions import BaseError
from obstore.store import S3Store

FAULTS = (BaseError, OSError, ValueError)
_ODD_KEY = re.compile("empty path segment|illegal character sequence")


class Calls:
    def __init__(self, url: str) -> None:
        endpoint = os.environ.get("AWS_ENDPOINT_URL") or os.environ.get("AWS_ENDPOINT", "")
        retries: Any = {"max_retries": 4, "retry_timeout": datetime.timedelta(seconds=30)}
        options: Any = {"allow_http": endpoint.startswith("http://")}
        # Not as a URL, in which %, # and ? would change the prefix, and so merge two stores.
        bucket, _, prefix = url.removeprefix("s3://").partition("/")
        self._store = S3Store(bucket, prefix=prefix or None, client_options=options, retry_config=retries)

    def read(self, key: str) -> bytes | None:
        with contextlib.suppress(FileNotFoundError):
            return bytes(self._store.get(key).bytes())
        return None

    def write(self, key: str, content: bytes) -> None:
        self._store.put(key, content, use_multipart=False)

    def children(self, key: str) -> list[str]:
        try:
            listing = self._store.list_with_delimiter(key or None)
            paths = [*listing["common_prefixes"], *(entry["path"] for entry in listing["objects"])]
        except FAULTS as error:
            if not _ODD_KEY.search(str(error)):
                raise
            # obstore fails a whole listing for a name such as "" or "..". Those sort before all of ours.
            entries = self._store.list(key or None, offset=f"{key}/0".lstrip("/")).collect()
            paths = [entry["path"].removeprefix(key).lstrip("/").partition("/")[0] for entry in entries]
        return sorted({path.rstrip("/").rpartition("/")[2] for path in paths})

    def remove(self, key: str) -> None:
        for name in self.children(key):
            self.remove(f"{key}/{name}")
        with contextlib.suppress(FileNotFoundError):
            self._store.delete(key)


def _answer(url: str) -> None:
    """Read (action, arguments) and write (fault, result), until the caller is gone."""
    # Ctrl-C is for the caller to handle.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    calls = None
    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            action, arguments = pickle.load(sys.stdin.buffer)
            try:
                calls = calls or Calls(url)
                reply: tuple[str | None, Any] = None, getattr(calls, action)(*arguments)
            except FAULTS as error:
                reply = str(error), None
            pickle.dump(reply, sys.stdout.buffer)
            sys.stdout.buffer.flush()


if __name__ == "__main__":
    _answer(sys.argv[1])
