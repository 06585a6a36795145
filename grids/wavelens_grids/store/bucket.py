"""A store's files in an S3 bucket. The usual AWS_* variables give the endpoint and the credentials."""

import contextlib
import datetime
import os
from collections.abc import Iterator
from typing import Any

from wavelens_grids.interface.errors import MissingExtraError, StoreError

try:
    from obstore.exceptions import BaseError
    from obstore.store import S3Store
except ImportError:
    raise MissingExtraError.of("obstore, which an s3:// store needs,", "s3") from None


class Bucket:
    def __init__(self, url: str) -> None:
        self.url = url
        endpoint = os.environ.get("AWS_ENDPOINT_URL") or os.environ.get("AWS_ENDPOINT", "")
        retries: Any = {"max_retries": 4, "retry_timeout": datetime.timedelta(seconds=30)}
        options: Any = {"allow_http": endpoint.startswith("http://")}
        with self._explained("open", ""):
            # In a URL these would end the prefix, and so merge two stores.
            whole = url.replace("#", "%23").replace("?", "%3F")
            self._store = S3Store.from_url(whole, client_options=options, retry_config=retries)

    @contextlib.contextmanager
    def _explained(self, action: str, key: str) -> Iterator[None]:
        try:
            yield
        except (BaseError, OSError, ValueError) as error:
            cause = " ".join(str(error).partition("Debug source")[0].split())
            raise StoreError(
                f"cannot {action} {self.url}/{key}: {cause}. Check that the bucket exists, and "
                "AWS_ENDPOINT_URL, AWS_REGION, AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY"
            ) from None

    def read(self, key: str) -> bytes | None:
        with self._explained("read", key), contextlib.suppress(FileNotFoundError):
            return bytes(self._store.get(key).bytes())
        return None

    def write(self, key: str, content: bytes) -> None:
        with self._explained("write", key):
            self._store.put(key, content, use_multipart=False)

    def children(self, key: str) -> list[str]:
        with self._explained("list", key):
            listing = self._store.list_with_delimiter(key or None)
        paths = [*listing["common_prefixes"], *(entry["path"] for entry in listing["objects"])]
        return sorted(path.rstrip("/").rpartition("/")[2] for path in paths)

    def remove(self, key: str) -> None:
        with self._explained("remove", key):
            for path in [key, *(entry["path"] for entry in self._store.list(key).collect())]:
                with contextlib.suppress(FileNotFoundError):
                    self._store.delete(path)

    def lock(self, key: str) -> contextlib.AbstractContextManager[bool]:
        return contextlib.nullcontext(False)
