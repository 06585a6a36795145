"""A table in memory: F(w) at any point of its domain."""

import functools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numba import types
from numpy.typing import ArrayLike

from wavelens_grids.format.layout import check_layout
from wavelens_grids.format.manifest import Manifest
from wavelens_grids.interface import checks
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.arrays import Array, Complexes, Reals
from wavelens_grids.interface.errors import DamagedTableError, DomainError
from wavelens_grids.interface.units import SECONDS_PER_MASS, W_PER_MASS_HZ
from wavelens_grids.kernel.echo import latest_echo
from wavelens_grids.kernel.evaluate import DONE, UNCOVERED, UNSORTED, evaluate, evaluate_one
from wavelens_grids.kernel.gradient import differentiate
from wavelens_grids.kernel.packing import pack
from wavelens_grids.kernel.strain import lens_pair

_FLOAT = np.dtype(float)
_COMPLEX = np.dtype(complex)


_WRITABLE = types.float64[::1]
_OUT = types.complex128[::1]
_INPUTS = (types.int32[::1], _WRITABLE, types.float32[::1], types.Array(types.float64, 1, "C", readonly=True))


@functools.cache
def _compiled(kernel: Any, *rest: Any) -> Any:
    """One signature only, so that an unusual array is converted rather than compiled for."""
    kernel.compile((*_INPUTS, *rest))
    kernel.disable_compile()
    return kernel


class Table(Amplifier):
    """One version of one table. It is immutable."""

    def __init__(self, manifest: Manifest, arrays: Mapping[str, Array]) -> None:
        check_layout(arrays, len(manifest.axes))
        self.manifest, self.arrays = manifest, dict(arrays)
        self.name, self.lens, self.version = manifest.name, manifest.lens, manifest.version
        self.max_error = manifest.max_error
        self.parameters = tuple(manifest.domain)[1:]
        self._packed = pack(arrays, list(manifest.domain.values()), [axis.log for axis in manifest.axes])
        self._domain = manifest.domain
        self._quick_count = len(self.parameters) if len(self.parameters) <= 2 else -1

    @property
    def domain(self) -> checks.Domain:
        return dict(self._domain)

    def describe(self) -> dict[str, Any]:
        return self.manifest.describe()

    def __repr__(self) -> str:
        return f"<Table {self.name} {self.version}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, (self.manifest, self.arrays)

    def amplification(self, w: ArrayLike, **parameters: ArrayLike) -> Complexes:
        values = self._quick(w, 1.0, parameters, 1.0)
        return self._general(checks.as_reals("w", w), None, parameters) if values is None else values

    def transfer(self, f: ArrayLike, MLz: ArrayLike, **parameters: ArrayLike) -> Complexes:
        values = None
        if isinstance(MLz, float) or type(MLz) is int:
            values = self._quick(f, W_PER_MASS_HZ * MLz, parameters, -1.0)
        if values is not None:
            return values
        f, masses = checks.as_reals("f", f), checks.as_reals("MLz", MLz)
        if masses.all():
            return self._general(f, masses, parameters)
        checks.check_names(self.name, self.parameters, parameters, lensed=bool(masses.any()))
        checks.check_range("f", f, (-np.inf, np.inf), f"table {self.name!r}")
        rows, shape = checks.as_batch({"MLz": masses, **parameters})
        values, lensed = np.ones((len(rows), *f.shape), complex), rows[:, 0] != 0
        if lensed.any():
            masses, *columns = rows[lensed].T
            values[lensed] = self._general(f, masses, dict(zip(parameters, columns, strict=True)))
        return values.reshape(shape + f.shape)

    def gradient(self, w: ArrayLike, **parameters: ArrayLike) -> dict[str, Complexes]:
        """∂F/∂w, ∂F/∂y and ∂F/∂(each lens parameter), by name. ∂F/∂w diverges at w = 0 and is NaN there.

        `max_error` does not bound these, and above w·y² = 1e4 they can be wrong by order 1: arrivals too
        faint for the table still add to a derivative. docs/benchmarks.md gives their error.
        """
        w = checks.as_reals("w", w)
        points, shape = self._points(None, parameters)
        self._check(w, None, points)
        magnitudes, inverse = np.unique(np.abs(w.ravel()), return_inverse=True)
        zeros = int(len(magnitudes) and magnitudes[0] == 0)
        slopes = np.zeros((len(points), len(self.manifest.axes), len(magnitudes)), complex)
        part = np.empty((len(self.manifest.axes), len(magnitudes) - zeros), complex)
        logarithmic = [axis.log for axis in self.manifest.axes]
        for point, slope in zip(points, slopes, strict=True):
            self._require(differentiate(*self._packed, magnitudes[zeros:], point, part))
            part[0] /= magnitudes[zeros:]
            slope[:, zeros:] = part / np.where(logarithmic, point, 1.0)[:, None]
        slopes[:, 0, :zeros] = np.nan
        slopes = slopes[..., inverse]
        np.conjugate(slopes, out=slopes, where=w.ravel() < 0)
        np.negative(slopes[:, 0], out=slopes[:, 0], where=w.ravel() < 0)
        return {name: slopes[:, i].reshape(shape + w.shape) for i, name in enumerate(self.domain)}

    def last_echo(
        self, f_min: float, f_max: float, MLz: float, floor: float = 5e-3, **parameters: float
    ) -> float:
        """Seconds from the first image to the last arrival whose amplitude in this band exceeds `floor`.

        It is 0 if there is none. An arrival within five cycles of the first counts as part of it.
        """
        number = checks.as_number
        f_min, f_max, MLz = number("f_min", f_min), number("f_max", f_max), number("MLz", MLz)
        checks.check_names(self.name, self.parameters, parameters, lensed=MLz != 0)
        if MLz == 0:
            return 0.0
        point = [number(name, parameters[name]) for name in self.parameters]
        if not 0 < f_min <= f_max:
            raise DomainError(f"f_min = {f_min!r} and f_max = {f_max!r} must be above 0, and in order")
        given = np.array([f_min, f_max, W_PER_MASS_HZ * MLz, *point])
        if math.isnan(tau := latest_echo(*self._packed, given, float(floor))):
            self._check(given[:2], np.array(MLz, float), given[None, 2:])
            self._require(UNCOVERED)
        return tau * SECONDS_PER_MASS * MLz

    def multiply(self, f: Reals, plus: Array, cross: Array, parameters: Mapping[str, Any]) -> float | None:
        mass, y, p = parameters.get("MLz"), parameters.get("y"), parameters.get(self.parameters[-1])
        if len(parameters) != self._quick_count + 1 or not (
            isinstance(mass, float) and isinstance(y, float) and isinstance(p, float)
        ):
            return None
        try:
            tau = self._pair_kernel(f, W_PER_MASS_HZ * mass, y, p, plus, cross)
        except TypeError:
            return None
        if tau == math.inf:
            self._require(UNCOVERED)
        return tau * SECONDS_PER_MASS * mass if tau >= 0 else None

    def warm_up(self) -> None:
        """Compile the kernel, or load it from numba's cache, now rather than in the first call."""
        _ = self._batch_kernel, self._point_kernel

    @functools.cached_property
    def _batch_kernel(self) -> Any:
        return functools.partial(_compiled(evaluate, _WRITABLE, types.float64, _OUT), *self._packed)

    @functools.cached_property
    def _point_kernel(self) -> Any:
        return functools.partial(_compiled(evaluate_one, *[types.float64] * 4, _OUT), *self._packed)

    @functools.cached_property
    def _pair_kernel(self) -> Any:
        kernel = _compiled(lens_pair, *[types.float64] * 3, _OUT, _OUT)
        return functools.partial(kernel, *self._packed)

    def _quick(self, x: Any, scale: float, parameters: dict[str, Any], sign: float) -> Complexes | None:
        """A sampler's call: scalars and one ascending float64 array. None sends all else the long way."""
        if type(x) is not np.ndarray or len(parameters) != self._quick_count:
            return None
        y, p = parameters.get("y"), parameters.get(self.parameters[-1])
        if not ((isinstance(y, float) or type(y) is int) and (isinstance(p, float) or type(p) is int)):
            return None
        try:
            out: Any = np.empty(len(x), _COMPLEX)
            return None if self._point_kernel(x, sign, scale, y, p, out) else out
        except TypeError:
            return None

    def _points(self, masses: Reals | None, parameters: Mapping[str, Any]) -> tuple[Reals, tuple[int, ...]]:
        """Rows of (w/x, y, lens parameters...), and the shape of the batch."""
        checks.check_names(self.name, self.parameters, parameters)
        first = {"w": 1.0} if masses is None else {"MLz": W_PER_MASS_HZ * masses}
        return checks.as_batch({**first, **{name: parameters[name] for name in self.parameters}})

    def _general(self, x: Reals, masses: Reals | None, parameters: Mapping[str, Any]) -> Complexes:
        points, shape = self._points(masses, parameters)
        flat, sign = np.require(x.ravel(), _FLOAT, ["C", "A"]), 1.0 if masses is None else -1.0
        out = np.empty((len(points), x.size), complex)
        status = self._batch_kernel(flat, points.ravel(), sign, out.ravel())
        if status == UNSORTED:
            magnitudes = np.abs(flat)
            order, ascending = np.argsort(magnitudes), np.empty_like(out)
            status = self._batch_kernel(magnitudes[order], points.ravel(), sign, ascending.ravel())
            out[:, order] = ascending
            np.conjugate(out, out=out, where=flat < 0)
        if status != DONE:
            self._check(x, masses, points)
            self._require(status)
        return out.reshape(shape + x.shape)

    def _check(self, x: Reals, masses: Reals | None, points: Reals) -> None:
        owner, domain = f"table {self.name!r}", self.domain
        for name, values in zip(self.parameters, points.T[1:], strict=True):
            checks.check_range(name, values, domain[name], owner)
        if masses is None or not masses.size:
            checks.check_frequencies(x, domain["w"], owner)
            return
        checks.check_masses(masses)
        for mass in (masses.min(), masses.max()):
            checks.check_frequencies(x, domain["w"], owner, mass)

    def _require(self, status: int) -> None:
        if status != DONE:
            raise DamagedTableError(f"table {self.name!r} has a gap inside its domain: build it again")
