"""What a table says about itself."""

import dataclasses
import hashlib
import json
import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wavelens_grids.format import library
from wavelens_grids.format.layout import FORMAT_VERSION
from wavelens_grids.interface.arrays import Array
from wavelens_grids.interface.checks import Domain
from wavelens_grids.interface.errors import DamagedTableError, NewerFormatError

# Python's own JSON and copying recurse, and give up at some hundreds of levels.
_DEEPEST = 50


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) <= sys.float_info.max


def _shallow(value: object, room: int = _DEEPEST) -> bool:
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return room > 0 and all(_shallow(item, room - 1) for item in items)


def _portable(value: Any) -> Any:
    """Without what Python's JSON allows and others refuse: NaN, long integers, and half a character."""
    if isinstance(value, dict):
        return {_portable(key): _portable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(map(_portable, value))
    if isinstance(value, str):
        return value.encode(errors="backslashreplace").decode()
    if isinstance(value, int) and abs(value) >= 2**63:
        return float(value) if _is_number(value) else None
    return None if isinstance(value, float) and not _is_number(value) else value


@dataclass(frozen=True)
class Axis:
    name: str
    low: float
    high: float
    log: bool

    def is_sound(self) -> bool:
        named = isinstance(self.name, str) and self.name.isprintable() and self.log in (True, False)
        return named and _is_number(self.low) and _is_number(self.high) and self.low <= self.high


@dataclass(frozen=True)
class Manifest:
    """`axes` are w, y and the lens parameters, in the order that the arrays use. A library has no y."""

    name: str
    lens: str
    description: str
    axes: tuple[Axis, ...]
    max_error: float
    measured_error: dict[str, Any]
    spec: dict[str, Any]
    provenance: dict[str, Any]
    version: str = ""
    checksum: str = ""
    format_version: int = 1
    # From format 2: the `name` and `constants` of a method that takes the place of fitted arrays.
    method: dict[str, Any] | None = None

    @property
    def method_name(self) -> str | None:
        return self.method["name"] if self.method else None

    @property
    def fit_bound(self) -> float:
        """`max_error` without what a profile adds: the bound for the very lens that was tabulated."""
        return min(self.measured_error.get("fit_bound", self.max_error), self.max_error)

    @property
    def domain(self) -> Domain:
        return {axis.name: (axis.low, axis.high) for axis in self.axes}

    def to_json(self) -> dict[str, Any]:
        fields = {**dataclasses.asdict(self), "axes": [dataclasses.asdict(axis) for axis in self.axes]}
        return {key: value for key, value in fields.items() if key != "method" or value}

    def describe(self) -> dict[str, Any]:
        """The form that the server and `wavelens info` show."""
        fields = self.to_json()
        del fields["axes"]
        return _portable({**fields, "parameters": list(self.domain)[1:], "domain": self.domain})

    @classmethod
    def from_json(cls, fields: Any, check_kind: Callable[["Manifest"], object] = id) -> "Manifest":
        """`check_kind` comes before the other checks, since a later kind of table may have other rules."""
        try:
            if fields["format_version"] > FORMAT_VERSION:
                raise NewerFormatError(
                    f"it has format {fields['format_version']} and this release reads up to "
                    f"{FORMAT_VERSION}: upgrade wavelens"
                )
            manifest = cls(**{**fields, "axes": tuple(Axis(**axis) for axis in fields["axes"])})
            check_kind(manifest)
            for name in manifest._faults():
                raise DamagedTableError(f"its manifest's {name!r} does not fit the format")
            return manifest
        except (KeyError, TypeError) as error:
            raise DamagedTableError(f"its manifest is incomplete ({error})") from None

    def _faults(self) -> Iterator[str]:
        for name in ("name", "lens", "version", "checksum"):
            if not isinstance(getattr(self, name), str):
                yield name
        for name in ("measured_error", "spec", "provenance", "method"):
            value = getattr(self, name)
            if not isinstance(value, dict) and (name, value) != ("method", None):
                yield name
        yield from (name for name, value in vars(self).items() if not _shallow(value))
        if not (_is_number(self.max_error) and self.max_error >= 0):
            yield "max_error"
        if not _is_number(self.measured_error.get("fit_bound", 0)):
            yield "measured_error"
        if not (all(axis.is_sound() for axis in self.axes) and len(self.domain) == len(self.axes)):
            yield "axes"
        first = ["w", "realization" if self.method_name == library.METHOD else "y"]
        if list(self.domain)[:2] != first or self.axes[0].low <= 0:
            yield "axes"

    def seal(self, arrays: Mapping[str, Array], number: int) -> "Manifest":
        """With the checksum of these fields and arrays, and a version made of it and a serial number."""
        checksum = self.checksum_of(arrays)
        return dataclasses.replace(self, checksum=checksum, version=f"v{number}-{checksum[:8]}")

    def checksum_of(self, arrays: Mapping[str, Array]) -> str:
        fields = {key: value for key, value in self.to_json().items() if key not in ("version", "checksum")}
        digest = hashlib.sha256(json.dumps(fields, sort_keys=True, separators=(",", ":")).encode())
        for name in sorted(arrays):
            digest.update(f"{name}{list(arrays[name].shape)}".replace(" ", "").encode())
            digest.update(np.ascontiguousarray(arrays[name], arrays[name].dtype.newbyteorder("<")).tobytes())
        return digest.hexdigest()
