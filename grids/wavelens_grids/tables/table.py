"""A table in memory: F(w) at any point of its domain."""

import dataclasses
import itertools
import math
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from wavelens_grids.defaults import find_definition
from wavelens_grids.format.layout import CHECK_ARRAYS, check_types
from wavelens_grids.format.manifest import Manifest
from wavelens_grids.interface import checks
from wavelens_grids.interface.arrays import Array, Complexes, Reals
from wavelens_grids.interface.errors import DamagedTableError, NewerFormatError, SpecError, TableNotFoundError
from wavelens_grids.interface.evaluator import Evaluator
from wavelens_grids.interface.units import W_PER_MASS_HZ
from wavelens_grids.kernel.evaluate import DONE, UNCOVERED, UNSORTED
from wavelens_grids.tables.description import quantities

_FLOAT = np.dtype(float)
# Gives the content of one of a table's `files`, or None if it is absent. It can be pickled.
Source = Callable[[str], bytes | None]


class Table(Evaluator):
    """One version of one table, in memory. It gives F for one kind of lens, anywhere in its domain.

    Get a table from `wavelens.get_table`, `wavelens.open_table` or `wavelens.Client.table`. Those construct
    the right subclass for you. A table has all the methods and attributes of `wavelens.Amplifier`, such as
    `amplification` and `transfer`. It is immutable, and safe to share among threads, to fork and to pickle.

    Parameters
    ----------
    manifest : Manifest
        The table's description of itself. Its method decides which subclass is constructed.
    arrays : mapping of str to ndarray
        The stored arrays, which docs/format.md lists.

    Attributes
    ----------
    manifest : Manifest
        Holds `measured_error`, `spec` (what was asked of the build) and `provenance` (how it was built).

    Examples
    --------
    >>> import wavelens
    >>> table = wavelens.get_table("sis")
    >>> table.parameters, table.domain["y"]
    (('y',), (0.0, 100.0))
    >>> table.manifest.description
    'Singular isothermal sphere'
    """

    method_name: ClassVar[str | None]
    # The arrays that this kind stores, each with its dtype and its number of dimensions.
    array_types: ClassVar[Mapping[str, tuple[str, int]]] = CHECK_ARRAYS
    # How many check points it evaluates when it is loaded. None is for all.
    checked_on_loading: ClassVar[int | None] = None
    has_files: ClassVar[bool] = False
    _source: Source | None = None
    _kinds: ClassVar[dict[str | None, type["Table"]]] = {}

    def __init_subclass__(cls, method: str | None = "", **options: Any) -> None:
        # Each subclass that names a method, or None for fitted series, is a kind of stored entry.
        super().__init_subclass__(**options)
        if method != "":
            cls.method_name, cls._kinds[method] = method, cls

    @classmethod
    def kind_of(cls, manifest: Manifest) -> type["Table"]:
        """The subclass that reads this manifest.

        Only installed code is run: a manifest can name a registered lens, but no module.

        :meta private:
        """
        method = manifest.method_name
        try:
            if method not in cls._kinds and (definition := find_definition(manifest.lens)):
                definition.load("table")
        except SpecError as error:
            raise NewerFormatError(f"its method {method!r} cannot be loaded: {error}") from error
        if method not in cls._kinds:
            raise NewerFormatError(
                f"its method {method!r} is unknown: upgrade wavelens, or install the package "
                f"that gives the lens {manifest.lens!r}"
            )
        return cls._kinds[method]

    def __new__(cls, manifest: Manifest, arrays: Mapping[str, Array]) -> "Table":
        return super().__new__(cls.kind_of(manifest) if cls is Table else cls)

    def __init__(self, manifest: Manifest, arrays: Mapping[str, Array]) -> None:
        self._check_arrays(arrays, len(manifest.axes))
        self.manifest, self.arrays = manifest, dict(arrays)
        self.name, self.lens, self.version = manifest.name, manifest.lens, manifest.version
        self.max_error, self._domain = manifest.max_error, manifest.domain
        self.parameters = tuple(self._domain)[1:]

    @property
    def domain(self) -> checks.Domain:
        return dict(self._domain)

    def describe(self) -> dict[str, Any]:
        about = {"quantities": quantities(self.manifest), "has_geometry": self.has_geometry}
        return {**self.manifest.describe(), "name": self.name, **about}

    def stored_as(self, name: str) -> "Table":
        """For whoever has just read it: a copy goes by its folder's name, not the one in its manifest.

        :meta private:
        """
        self.name = name
        return self

    def files(self) -> list[str]:
        """The names of the files that it reads only when it needs them. Only a library has any.

        :meta private:
        """
        return []

    def file(self, name: str) -> bytes:
        """The content of one of `files`, checked against its checksum.

        :meta private:
        """
        raise TableNotFoundError(f"table {self.name!r} has no files: `download` gives the whole of it")

    def reading(self, source: Source | None) -> "Table":
        """For whoever has just read it: where its `files` are.

        :meta private:
        """
        self._source = source if self.has_files else None
        return self

    def replace(self, **fields: Any) -> "Table":
        """The same arrays and files, with some fields of the manifest changed.

        :meta private:
        """
        return Table(dataclasses.replace(self.manifest, **fields), self.arrays).reading(self._source)

    def __repr__(self) -> str:
        return f"<Table {self.name} {self.version}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, (self.manifest, self.arrays), {"name": self.name, "_source": self._source}

    def gradient(self, w: ArrayLike, **parameters: ArrayLike) -> dict[str, Complexes]:
        w = checks.as_reals("w", w)
        points, shape = self._points(None, parameters)
        self._check(w, None, points)
        flat = w.ravel()
        ascending = len(flat) and flat[0] >= 0 and (flat[1:] > flat[:-1]).all()
        magnitudes, inverse = (
            (flat.copy(), None) if ascending else np.unique(np.abs(flat), return_inverse=True)
        )
        rows = list(map(self._slopes, itertools.repeat(magnitudes), points))
        slopes = np.reshape(
            rows[0] if len(rows) == 1 else rows, (len(points), len(self._domain), len(magnitudes))
        )
        slopes = slopes.astype(complex, copy=False)
        slopes[:, 0, magnitudes == 0] = np.nan
        if inverse is not None:
            slopes = slopes[..., inverse]
            np.conjugate(slopes, out=slopes, where=flat < 0)
            np.negative(slopes[:, 0], out=slopes[:, 0], where=flat < 0)
        return {name: slopes[:, i].reshape(shape + w.shape) for i, name in enumerate(self.domain)}

    def _last_delay(self, f_min: float, f_max: float, mass: float, point: list[float], floor: float) -> float:
        given = np.array([f_min, f_max, W_PER_MASS_HZ * mass, *point])
        if math.isnan(tau := self._latest(given, floor)):
            self._check(given[:2], np.array(mass, float), given[None, 2:])
            self._require(UNCOVERED)
        return tau

    def warm_up(self) -> None:
        raise NotImplementedError

    def check_domain(self) -> None:
        """Raise `DamagedTableError` if the manifest's axes are wider than the table can answer for.

        :meta private:
        """
        raise NotImplementedError

    def _check_arrays(self, arrays: Mapping[str, Array], axes: int) -> None:
        check_types(arrays, axes, self.array_types)

    def _evaluate(self, x: Reals, points: Reals, sign: float, out: Complexes) -> int:
        """Fill a row of `out` for each row of `points`, and return the kernel's status."""
        raise NotImplementedError

    def _slopes(self, w: Reals, point: Reals) -> Complexes:
        """A row of derivatives for w and for each parameter, at a checked point and ascending w ≥ 0."""
        raise NotImplementedError

    def _latest(self, given: Reals, floor: float) -> float:
        """τ of the last echo, or NaN outside the domain. `given` holds two ends of w/scale, then a point."""
        raise NotImplementedError

    def _points(self, masses: Reals | None, parameters: Mapping[str, Any]) -> tuple[Reals, tuple[int, ...]]:
        """Rows of (w/x, y, lens parameters...), and the shape of the batch."""
        checks.check_names(self.name, self.parameters, parameters)
        first = {"w": 1.0} if masses is None else {"MLz": W_PER_MASS_HZ * masses}
        return checks.as_batch({**first, **{name: parameters[name] for name in self.parameters}})

    def _general(self, x: Reals, masses: Reals | None, parameters: Mapping[str, Any]) -> Complexes:
        points, shape = self._points(masses, parameters)
        flat, sign = np.require(x.ravel(), _FLOAT, ["C", "A"]), 1.0 if masses is None else -1.0
        out = np.empty((len(points), x.size), complex)
        status = self._evaluate(flat, points, sign, out)
        if status == UNSORTED:
            magnitudes = np.abs(flat)
            order, ascending = np.argsort(magnitudes), np.empty_like(out)
            status = self._evaluate(magnitudes[order], points, sign, ascending)
            out[:, order] = ascending
            np.conjugate(out, out=out, where=flat < 0)
        if status != DONE:
            self._check(x, masses, points)
            self._require(status)
        return out.reshape(shape + x.shape)

    def _check(self, x: Reals, masses: Reals | None, points: Reals) -> None:
        self._check_parameters(points)
        self._check_band(x, masses)

    def _check_parameters(self, points: Reals) -> None:
        for name, values in zip(self.parameters, points.T[1:], strict=True):
            limits = checks.FINITE if name in self.periodic else self._domain[name]
            checks.check_range(name, values, limits, self._owner)

    def _require(self, status: int) -> None:
        if status != DONE:
            raise DamagedTableError(f"table {self.name!r} has a gap inside its domain: build it again")
