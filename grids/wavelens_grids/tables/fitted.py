"""A table of fitted series."""

import functools
import math
import threading
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numba import types
from numba.core.errors import NumbaError

from wavelens_grids.format.coverage import check_coverage
from wavelens_grids.format.layout import ARRAYS, check_layout
from wavelens_grids.format.manifest import Manifest
from wavelens_grids.interface.amplifier import SLOPE_ERROR
from wavelens_grids.interface.arrays import Array, Complexes, Reals
from wavelens_grids.interface.errors import DomainError, GradientWarning
from wavelens_grids.interface.units import SECONDS_PER_MASS, W_PER_MASS_HZ
from wavelens_grids.kernel.echo import latest_echo
from wavelens_grids.kernel.evaluate import UNCOVERED, evaluate, evaluate_one
from wavelens_grids.kernel.gradient import differentiate
from wavelens_grids.kernel.packing import pack
from wavelens_grids.kernel.strain import lens_pair
from wavelens_grids.tables.round_images import shipped_images
from wavelens_grids.tables.table import Table

_COMPLEX = np.dtype(complex)
_WRITABLE = types.float64[::1]
_OUT = types.complex128[::1]
_READ_ONLY = types.Array(types.float64, 1, "C", readonly=True)
# The w·y² above which the gradient is doubtful, if a table does not state its error.
_UNSTATED = 1e3
# A cell states the error at its worst point, with a margin. From here on, errors of 1e-2 are found in it.
REFUSED = 30 * SLOPE_ERROR
# Below this w·y, a source is as good as right behind the lens.
_ALIGNED = 1e-6
# How numba refuses an array that a kernel was not compiled for. 0.61 has its own error for big-endian ones.
_NO_SIGNATURE = (TypeError, NumbaError)
_COMPILING = threading.Lock()


@functools.cache
def _compiled(kernel: Any, double: bool, *rest: Any) -> Any:
    """One signature for each kind of envelope, so that an unusual array is converted, not compiled for."""
    envelopes = _WRITABLE if double else types.float32[::1]
    with _COMPILING:
        kernel.disable_compile(False)
        kernel.compile((types.int32[::1], _WRITABLE, envelopes, _READ_ONLY, *rest))
        kernel.disable_compile()
    return kernel


class FittedTable(Table, method=None):
    """A table of series that were fitted to F, for a round lens such as `point`, `sis`, `cis` or `nfw`.

    Call `amplification` for F at dimensionless frequencies, or `transfer` for the factor that multiplies a
    strain. Both need `y`, the source's distance from the lens's centre, and any other name in `parameters`.
    `domain` gives the allowed ranges. docs/lenses.md describes the lenses, and `wavelens.Amplifier` the
    attributes.
    """

    array_types = ARRAYS

    def __init__(self, manifest: Manifest, arrays: Mapping[str, Array]) -> None:
        super().__init__(manifest, arrays)
        self._packed = pack(arrays, list(manifest.domain.values()), [axis.log for axis in manifest.axes])
        self._double = arrays["envelopes"].dtype == _COMPLEX
        self._quick_count = len(self.parameters) if len(self.parameters) <= 2 else -1

    def multiply(self, f: Reals, plus: Array, cross: Array, parameters: Mapping[str, Any]) -> float | None:
        mass, y, p = parameters.get("MLz"), parameters.get("y"), parameters.get(self.parameters[-1])
        if len(parameters) != self._quick_count + 1 or not (
            isinstance(mass, float) and isinstance(y, float) and isinstance(p, float)
        ):
            return None
        try:
            tau = self._pair_kernel(f, W_PER_MASS_HZ * mass, y, p, plus, cross)
        except _NO_SIGNATURE:
            return None
        if tau == math.inf:
            self._require(UNCOVERED)
        return tau * SECONDS_PER_MASS * mass if tau >= 0 else None

    def warm_up(self) -> None:
        _ = self._batch_kernel, self._point_kernel

    def check_domain(self) -> None:
        check_coverage(self.arrays, self.manifest.axes)

    def _check_arrays(self, arrays: Mapping[str, Array], axes: int) -> None:
        check_layout(arrays, axes)

    @functools.cached_property
    def _batch_kernel(self) -> Any:
        return functools.partial(
            _compiled(evaluate, self._double, _WRITABLE, types.float64, _OUT), *self._packed
        )

    @functools.cached_property
    def _point_kernel(self) -> Any:
        return functools.partial(
            _compiled(evaluate_one, self._double, *[types.float64] * 4, _OUT), *self._packed
        )

    @functools.cached_property
    def _pair_kernel(self) -> Any:
        kernel = _compiled(lens_pair, self._double, *[types.float64] * 3, _OUT, _OUT)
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
        except _NO_SIGNATURE:
            return None

    def _evaluate(self, x: Reals, points: Reals, sign: float, out: Complexes) -> int:
        return self._batch_kernel(x, points.ravel(), sign, out.ravel())

    def _slopes(self, w: Reals, point: Reals) -> Complexes:
        zeros = int(len(w) and w[0] == 0)
        part = np.empty((len(point) + 1, len(w) - zeros), complex)
        self._require(differentiate(*self._packed, w[zeros:], point, self.manifest.fit_bound / 3, part))
        self._judge(w[zeros:], point[1], part[-1].real, part[-1].imag)
        if not self._double and point[1] * w.max(initial=1) < _ALIGNED:
            own = dict(zip(self.parameters, point[1:].tolist(), strict=True))
            if (found := shipped_images(self.manifest, {**own, "y": 0.0})) is not None:
                # F is even in y, but for the first image's delay. A coarse fit's slope is poor at its edge.
                radius = found[0].position[0] if found else 0.0
                part[1] = 1j * radius * w[zeros:] * self.amplification(w[zeros:], **own)
        return np.pad(part[:-1], ((0, 0), (zeros, 0)))

    def _judge(self, w: Reals, y: float, stated: Reals, ripples: Reals) -> None:
        """Warn of a doubtful gradient, and refuse a wrong one. An older table states no error."""
        late = w * y**2 > _UNSTATED
        if not (doubtful := np.where(stated, stated >= SLOPE_ERROR, late | (ripples > SLOPE_ERROR))).any():
            return
        wrong = stated > REFUSED
        first = (wrong if wrong.any() else doubtful).argmax()
        cause = (
            "an arrival too faint to fit adds about w·y² times its amplitude to a derivative"
            if late[first]
            else "the fit's error changes quickly here, as at the edge of a narrow cell"
        )
        subject, where = f"the gradient of table {self.name!r}", f"w = {w[first]:.3g} at y = {y:.3g}: {cause}"
        if wrong.any():
            raise DomainError(
                f"{subject} may be off by {stated[first]:.1g} from {where}. Stay below that w, or solve for "
                "the gradient with no table: wavelens_builder.solved(lens).gradient"
            )
        warnings.warn(
            f"{subject} may be off by more than {SLOPE_ERROR:g} from {where}. A finer table does better",
            GradientWarning,
            stacklevel=4,
        )

    def _latest(self, given: Reals, floor: float) -> float:
        return latest_echo(*self._packed, given, floor, self._domain["w"][1])
