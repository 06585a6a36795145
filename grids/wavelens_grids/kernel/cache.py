"""numba's cache on disk, made so that no fault in it costs more than compiling again."""

import contextlib
import hashlib
import pickle
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.serialize import dumps


class _ChecksummedFiles:
    """numba's files, each holding its own key and checksum.

    Zeros amid machine code would unpickle well and then crash. And after a full disk or a race, the
    index can name the file of another signature.
    """

    def __init__(self, files: Any) -> None:
        self._files, self.flush = files, files.flush

    def load(self, key: Any) -> Any:
        # Unpickling torn bytes can raise anything.
        with contextlib.suppress(Exception):
            digest, content = self._files.load(key)
            if hashlib.sha256(content).digest() == digest:
                saved_key, code = pickle.loads(content)
                return code if saved_key == key else None
        return None

    def save(self, key: Any, code: Any) -> None:
        content = dumps((key, code))
        sealed = hashlib.sha256(content).digest(), content
        try:
            self._files.save(key, sealed)
        except Exception:
            # The index may be torn.
            self.flush()
            self._files.save(key, sealed)


class Cache(FunctionCache):
    """Raises RuntimeError if there is no folder to write in."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file: Any = _ChecksummedFiles(self._cache_file)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(signature, compiled)
