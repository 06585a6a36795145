"""A table that holds the constants of a method, and nothing fitted. F is computed in each call."""

import dataclasses
import functools
import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from wavelens_grids.format.manifest import Axis, Manifest
from wavelens_grids.interface import checks
from wavelens_grids.interface.arrays import Array, Complexes, Reals
from wavelens_grids.interface.errors import DamagedTableError, DomainError, InputError
from wavelens_grids.interface.geometry import Curves, Image
from wavelens_grids.kernel.evaluate import DONE, OUTSIDE, UNSORTED
from wavelens_grids.reading.spec import Spec, read_spec
from wavelens_grids.tables.table import Table


@functools.cache
def _widest(lens: str) -> dict[str, Any]:
    spec = read_spec(lens)[0]
    return {"w": spec.w, **spec.parameters}


class MethodTable(Table):
    """The base of a lens that has a method of its own. See docs/extending.md.

    A subclass names its method, as in `class Mine(MethodTable, method="mine")`, and gives `lens_name`,
    `compute`, `find_images` and `find_curves`. Those get parameters that lie in the domain.

    Attributes
    ----------
    lens_name : str
        The registered lens. Its default table is the widest that the method can serve.
    constants : dict
        The method's settings, as this table stores them.
    reasons : dict
        For each condition of `margins`, why it is needed.
    """

    lens_name: ClassVar[str]
    reasons: ClassVar[Mapping[str, str]] = {}
    periodic: tuple[str, ...] = ("theta",)
    has_geometry = True
    # As for a millisecond of work, which the server does off its event loop.
    cost = (8, 200_000)
    checked_on_loading = 64

    def __init__(self, manifest: Manifest, arrays: Mapping[str, Array]) -> None:
        super().__init__(manifest, arrays)
        self.constants: Any = (manifest.method or {}).get("constants")
        if list(self._domain) != list(_widest(self.lens_name)) or not isinstance(self.constants, dict):
            raise self._misdescribed()

    @classmethod
    def unmeasured(cls, spec: Spec, constants: Mapping[str, Any]) -> Any:
        """Over a spec's ranges, with no error and no check values yet."""
        ranges: Any = {"w": spec.w, **spec.parameters}
        axes = tuple(Axis(name, *ranges[name], name == "w") for name in _widest(cls.lens_name))  # type: ignore[call-arg]
        origin = {"method": cls.method_name, "shipped_lens": True}
        manifest = Manifest(spec.name, cls.lens_name, spec.description, axes, 0.0, {}, spec.to_json(), origin)
        method = {"name": cls.method_name, "constants": dict(constants)}
        arrays = {"check_points": np.zeros((1, len(axes))), "check_values": np.zeros(1, complex)}
        return cls(dataclasses.replace(manifest, format_version=2, method=method), arrays)

    def compute(self, w: Reals, **point: float) -> Complexes:
        """F at ascending, dimensionless w, which may start with 0."""
        raise NotImplementedError

    def compute_gradient(self, w: Reals, **point: float) -> Complexes:
        """A row of derivatives for w and for each parameter. It is optional."""
        raise InputError(f"the method of table {self.name!r} gives no gradient: take differences of F")

    def find_images(self, **point: float) -> list[Image]:
        """The images, in order of arrival."""
        raise NotImplementedError

    def find_curves(self, **own: float) -> Curves:
        """The caustics and critical curves, given the parameters other than y and theta."""
        raise NotImplementedError

    def highest_w(self, **point: float) -> float:
        """The highest dimensionless w at this point. A method that stops lower here must refuse the rest."""
        return self._domain["w"][1]

    def checked(self, parameters: Mapping[str, Any]) -> dict[str, float]:
        """One point of the domain, in the table's own order."""
        checks.check_names(self.name, self.parameters, parameters)
        point = {name: float(checks.as_number(name, parameters[name])) for name in self.parameters}
        self._check_parameters(np.array([[1.0, *point.values()]]))
        return point

    def geometry(self, **parameters: float) -> dict[str, Any]:
        point = self.checked(parameters)
        images, y, theta = self.find_images(**point), point.pop("y"), point.pop("theta", 0.0)
        return {
            "source": [y * math.cos(theta), y * math.sin(theta)],
            "images": [image.to_json() for image in images],
            **self.find_curves(**point).to_json(),
        }

    def warm_up(self) -> None:
        """Loading a table has run its method already, at the check points."""

    def check_domain(self) -> None:
        widest = _widest(self.lens_name)
        for name, (low, high) in self._domain.items():
            if not (widest[name][0] <= low and high <= widest[name][1]):
                raise DamagedTableError(f"its method does not cover the range that it claims for {name}")

    def _misdescribed(self) -> DamagedTableError:
        return DamagedTableError(f"its manifest does not describe the {self.lens_name} lens")

    def _by_name(self, values: Any) -> dict[str, Any]:
        return dict(zip(self.parameters, values, strict=True))

    def _check_parameters(self, points: Reals) -> None:
        super()._check_parameters(points)
        for condition, margins in self.margins(self._by_name(points.T[1:])).items():
            for point in points[margins < 0, 1:][:1].tolist():
                where = ", ".join(f"{name} = {value!r}" for name, value in self._by_name(point).items())
                needs = ": ".join(filter(None, [condition, self.reasons.get(condition)]))
                raise DomainError(f"{where} is outside the range of table {self.name!r}, which needs {needs}")

    def _covers(self, x: Reals, point: list[float]) -> bool:
        """`point` starts with w/x. Of the x that are not 0, only the least and the greatest are needed."""
        scale, *values = point
        (w_low, w_high), *ranges = self._domain.values()
        if not 0 < scale < math.inf or (len(x) and not (w_low <= x[0] * scale and x[-1] * scale <= w_high)):
            return False
        for name, value, ends in zip(self.parameters, values, ranges, strict=False):
            low, high = checks.FINITE if name in self.periodic else ends
            if not low <= value <= high:
                return False
        return min(self.margins(self._by_name(values)).values(), default=0) >= 0

    def _quick(self, x: Any, scale: float, parameters: dict[str, Any], sign: float) -> Complexes | None:
        point = [scale, *map(parameters.get, self.parameters)]
        plain = type(x) is np.ndarray and x.dtype == float and x.ndim == 1 and x.flags.carray
        if not (
            plain and len(parameters) == len(self.parameters) and all(isinstance(v, float) for v in point)
        ):
            return None
        out = np.empty((1, len(x)), complex)
        return out[0] if self._evaluate(x, np.array([point]), sign, out) == DONE else None

    def _evaluate(self, x: Reals, points: Reals, sign: float, out: Complexes) -> int:
        # If x is out of order this may look at the wrong ends, but `_fill` then does nothing.
        ends = np.abs(x[x.searchsorted(0, "right") :][[0, -1]]) if len(x) and x[-1] > 0 else x[:0]
        if not all(self._covers(np.sort(ends), point) for point in points.tolist()):
            return OUTSIDE
        return self._fill(x, points, sign, out)

    def _fill(self, x: Reals, points: Reals, sign: float, out: Complexes) -> int:
        """`_evaluate` for points in the domain. A compiled method takes the whole batch here."""
        if not (np.diff(x, prepend=0) >= 0).all():
            return UNSORTED
        for row, (scale, *point) in zip(out, points.tolist(), strict=True):
            row[:] = self.compute(x * scale, **self._by_name(point)) if len(x) else 0
            if not np.isfinite(row).all():
                raise DomainError(f"the method of table {self.name!r} fails at {self._by_name(point)}")
        np.conjugate(out, out=out, where=sign < 0)
        return DONE

    def _slopes(self, w: Reals, point: Reals) -> Complexes:
        return self.compute_gradient(w, **self._by_name(point[1:].tolist()))

    def _latest(self, given: Reals, floor: float) -> float:
        if not self._covers(given[:2], given[2:].tolist()):
            return math.nan
        images = self.find_images(**self._by_name(given[3:].tolist()))
        return max([0.0, *(image.delay for image in images if image.amplitude > floor)])

    def _first_delay(self, point: list[float], floor: float) -> float:
        images = self.find_images(**self.checked(self._by_name(point)))
        return min((image.delay for image in images if image.amplitude > floor), default=0.0)
