"""A table as the files of a zarr v3 group, and those files as one zip."""

import io
import json
import zipfile
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import zarr
from zarr.codecs import Crc32cCodec, ZstdCodec
from zarr.storage import MemoryStore

from wavelens_grids.format.manifest import Manifest
from wavelens_grids.interface.arrays import Array
from wavelens_grids.interface.errors import DamagedTableError, NewerFormatError
from wavelens_grids.tables.table import Table
from wavelens_grids.tables.verify import check_contents


def encode(table: Table) -> dict[str, bytes]:
    files: dict[str, Any] = {}
    group = zarr.create_group(
        MemoryStore(files), zarr_format=3, attributes={"wavelens": table.manifest.to_json()}
    )
    for name, values in table.arrays.items():
        # One chunk, written even if it is all zeros, so that an absent chunk always means damage.
        group.create_array(
            name,
            shape=values.shape,
            dtype=values.dtype,
            chunks=values.shape,
            compressors=[ZstdCodec(level=9), Crc32cCodec()],
            config={"write_empty_chunks": True},
        )[...] = values
    return {key: files[key].to_bytes() for key in sorted(files)}


def _require(read: Callable[[str], bytes | None], key: str) -> bytes:
    content = read(key)
    if content is None:
        raise DamagedTableError(f"its file {key} is missing")
    return content


def _manifest(read: Callable[[str], bytes | None]) -> Manifest:
    try:
        return Manifest.from_json(
            json.loads(_require(read, "zarr.json"))["attributes"]["wavelens"], Table.kind_of
        )
    except (ValueError, KeyError, TypeError, RecursionError):
        raise DamagedTableError("its zarr.json cannot be parsed") from None


def _array(read: Callable[[str], bytes | None], name: str, dimensions: int) -> Array:
    buffer = zarr.core.buffer.default_buffer_prototype().buffer
    keys = ("zarr.json", "c" + "/0" * dimensions)
    files = {key: buffer.from_bytes(_require(read, f"{name}/{key}")) for key in keys}
    try:
        array = zarr.open_array(MemoryStore(files, read_only=True), mode="r", zarr_format=3)
        # zarr would make up the other chunks, however many the shape asks for.
        if array.nchunks > 1:
            raise ValueError("it is not one chunk")
        return np.asarray(array[...])
    except Exception as error:  # Each codec has errors of its own.
        raise DamagedTableError(f"its array {name!r} cannot be decoded ({error})") from None


def _explained(label: str, error: DamagedTableError | NewerFormatError) -> Exception:
    if isinstance(error, NewerFormatError):
        return NewerFormatError(f"{label} is too new: {error}")
    return DamagedTableError(f"{label} is damaged: {error}. Roll back, or run `wavelens build --force`")


def decode_manifest(read: Callable[[str], bytes | None], label: str) -> Manifest:
    """The manifest alone, with nothing checked against the arrays."""
    try:
        return _manifest(read)
    except (DamagedTableError, NewerFormatError) as error:
        raise _explained(label, error) from None


def decode(read: Callable[[str], bytes | None], label: str, version: str) -> Table:
    """The whole table, checked. `read` gives a file's content, or None if it is absent."""
    try:
        manifest = _manifest(read)
        types = Table.kind_of(manifest).array_types
        arrays = {name: _array(read, name, dimensions) for name, (_, dimensions) in types.items()}
        if manifest.checksum_of(arrays) != manifest.checksum:
            raise DamagedTableError("its content does not match its checksum")
        if manifest.version != version or not version.endswith(manifest.checksum[:8]):
            raise DamagedTableError(f"it holds another version, {manifest.version}")
        table = Table(manifest, arrays)
        check_contents(table)
        return table
    except (DamagedTableError, NewerFormatError) as error:
        raise _explained(label, error) from None


def to_zip(files: Mapping[str, bytes]) -> bytes:
    """The same bytes every time, so that any server process can resume a download."""
    target = io.BytesIO()
    with zipfile.ZipFile(target, "w") as archive:
        for key in sorted(files):
            archive.writestr(zipfile.ZipInfo(key), files[key])
    return target.getvalue()


def from_zip(content: bytes, label: str, version: str) -> Table:
    """Members are read in memory, by fixed names: nothing is unpacked to disk."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            names = set(archive.namelist())
            return decode(lambda key: archive.read(key) if key in names else None, label, version)
    except (zipfile.BadZipFile, EOFError, NotImplementedError) as error:
        raise DamagedTableError(f"{label} is not a whole zip file ({error})") from None
