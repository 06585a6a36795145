"""Downloaded tables on disk: checked, resumable, and safe for many processes to fill at once."""

import contextlib
import functools
import hashlib
import os
import time
from collections.abc import Iterator
from pathlib import Path

import urllib3

from wavelens.transport import ServerError, Transport
from wavelens_grids.interface.errors import DamagedTableError, StoreError
from wavelens_grids.interface.names import VERSION, table_name, version_number
from wavelens_grids.interface.protocol import DIGEST_HEADER
from wavelens_grids.store import encoding
from wavelens_grids.store.default import cache_root
from wavelens_grids.store.files import write_atomically
from wavelens_grids.store.sharing import locked, make_folder, share
from wavelens_grids.tables.table import Table

# Attempts in a row that bring no new bytes, and attempts in all.
_FRUITLESS, _ATTEMPTS = 4, 100


class Cache:
    """One table of one server. Names and versions are checked before they become paths."""

    def __init__(self, root: str | os.PathLike[str] | None, transport: Transport, name: str) -> None:
        self._root = Path(root).expanduser().absolute() if root else cache_root()
        self._transport, self._name = transport, table_name(name)
        self._folder = self._root / hashlib.sha256(transport.url.encode()).hexdigest()[:16] / self._name

    def last_current(self) -> str | None:
        """The version that the server last called current, if it is in the cache."""
        with contextlib.suppress(OSError):
            version = (self._folder / "current").read_text(errors="replace")
            if VERSION.fullmatch(version) and self._path(version).exists():
                return version
        return None

    def set_current(self, version: str) -> None:
        if version != self.last_current():
            # A filled cache may be read-only.
            with contextlib.suppress(OSError):
                write_atomically(self._folder / "current", version.encode(), durable=False, root=self._root)

    def get(self, version: str) -> Table:
        if table := self._read(version):
            return table
        with self._writing(), locked(self._folder / ".lock"):
            return self._read(version) or self._download(version)

    def _path(self, version: str) -> Path:
        version_number(version)
        return self._folder / f"{version}.zip"

    def _decode(self, content: bytes, version: str) -> Table:
        label = f"the download of table {self._name!r} version {version}"
        table = encoding.from_zip(content, label, version)
        return table.stored_as(self._name).reading(functools.partial(self._file, version))

    def _file(self, version: str, name: str) -> bytes:
        """One of a library's files, which is downloaded when it is first needed. Its name is its checksum."""
        path = self._folder / "files" / name
        with contextlib.suppress(OSError):
            if hashlib.sha256(content := path.read_bytes()).hexdigest() == path.stem:
                return content
        content = self._transport.request(f"/v1/tables/{self._name}/files/{name}?version={version}").data
        # A cache that is full or read-only costs only time.
        with contextlib.suppress(OSError):
            write_atomically(path, content, durable=False, root=self._root)
        return content

    def _read(self, version: str) -> Table | None:
        try:
            return self._decode(self._path(version).read_bytes(), version)
        except (OSError, DamagedTableError):
            return None

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            make_folder(self._root, self._folder)
            yield
        except OSError as error:
            if error.errno is None:
                raise
            raise StoreError(
                f"cannot write the download cache {self._folder} ({error.strerror}): "
                "set WAVELENS_CACHE to a folder that has room and can be written"
            ) from None

    def _download(self, version: str) -> Table:
        part, fruitless, problem = self._path(version).with_suffix(".part"), 0, ""
        # Another user's unfinished download.
        if not os.access(part, os.R_OK | os.W_OK):
            part.unlink(missing_ok=True)
        for _ in range(_ATTEMPTS):
            before = part.stat().st_size if part.exists() else 0
            try:
                digest = self._append(part, before, version)
            except urllib3.exceptions.HTTPError as error:
                problem = f"it was cut off ({error})"
                fruitless = 0 if part.stat().st_size > before else fruitless + 1
            else:
                content = part.read_bytes()
                if hashlib.sha256(content).hexdigest() == digest:
                    table = self._decode(content, version)
                    part.replace(self._path(version))
                    return table
                part.unlink()
                problem, fruitless = "it does not match its checksum", fruitless + 1
            if fruitless == _FRUITLESS:
                break
            time.sleep(0.1 * fruitless)
        raise ServerError(
            f"the download of table {self._name!r} from {self._transport.url} keeps failing: "
            f"{problem}. Try again"
        )

    def _append(self, part: Path, size: int, version: str) -> str:
        """Fetch what the partial file lacks, and return the checksum that the whole should have."""
        # One byte again, so that the range is not empty when the file is already complete.
        start, path = max(size - 1, 0), f"/v1/tables/{self._name}/download?version={version}"
        headers = {"range": f"bytes={start}-"} if start else {}
        try:
            response = self._transport.request(path, headers=headers, preload_content=False)
        except ValueError:
            part.unlink(missing_ok=True)
            response = self._transport.request(path, preload_content=False)
        with contextlib.closing(response), part.open("ab") as file:
            share(part)
            file.truncate(start if response.status == 206 else 0)
            for chunk in response.stream(2**14):
                file.write(chunk)
        return str(response.headers.get(DIGEST_HEADER))
