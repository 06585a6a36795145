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
    """A table that stores the settings of a method, and computes F in each call.

    The tables `embedded`, `binary` and `epl` are of this kind. Subclass it to add a lens with no symmetry, as
    docs/extending.md shows. A subclass names its method, as in ``class Mine(MethodTable, method="mine")``,
    and gives `lens_name`, `compute`, `find_images` and `find_curves`. It may also give `compute_gradient`,
    `margins` and `highest_w`. It needs no method whose name starts with an underscore.

    This class checks the domain, and handles units, batches, and negative or unsorted frequencies. So the
    subclass gets one valid point at a time.

    Parameters
    ----------
    manifest : Manifest
        The stored description of the table. A store supplies both arguments when it opens a table.
    arrays : mapping of str to ndarray
        The stored `check_points` and `check_values`, as docs/format.md describes them.

    Attributes
    ----------
    lens_name : str
        The name under which the lens is registered. No table can be wider than that lens's default table.
    constants : dict
        The method's settings, as this table stores them.
    reasons : mapping of str to str
        For each condition that `margins` returns, why it is needed. Error messages quote the reason.
    periodic : tuple of str
        The parameters that are angles in radians, and so may take any finite value. By default, `theta`.

    Raises
    ------
    DamagedTableError
        If the manifest or the arrays do not describe this lens.

    Examples
    --------
    >>> import wavelens
    >>> table = wavelens.get_table("embedded")
    >>> from wavelens_grids.tables import MethodTable
    >>> isinstance(table, MethodTable), table.lens_name, table.parameters
    (True, 'embedded', ('y', 'theta', 'gamma', 'kappa'))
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
        """A table over a spec's ranges, with no error and no check values yet.

        :meta private:
        """
        ranges: Any = {"w": spec.w, **spec.parameters}
        axes = tuple(Axis(name, *ranges[name], name == "w") for name in _widest(cls.lens_name))  # type: ignore[call-arg]
        origin = {"method": cls.method_name, "shipped_lens": True}
        manifest = Manifest(spec.name, cls.lens_name, spec.description, axes, 0.0, {}, spec.to_json(), origin)
        method = {"name": cls.method_name, "constants": dict(constants)}
        arrays = {"check_points": np.zeros((1, len(axes))), "check_values": np.zeros(1, complex)}
        return cls(dataclasses.replace(manifest, format_version=2, method=method), arrays)

    def compute(self, w: Reals, **point: float) -> Complexes:
        """Compute F(w) at one point. A subclass writes this method, and users call `amplification`.

        The shipped tables do not have it, because their compiled code takes a whole batch at once.

        Parameters
        ----------
        w : ndarray of float, shape (n,)
            Dimensionless frequencies in ascending order. The first may be 0, and none is negative.
        **point : float
            One number for each of the table's `parameters`, inside its domain. `y` is in the lens's unit
            of length, and `theta` is in radians.

        Returns
        -------
        ndarray of complex, shape (n,)
            F, dimensionless, with the first image arriving at τ = 0. If a value is not finite, the user's
            call raises `DomainError`.

        Examples
        --------
        A uniform sheet of mass has F = 1/(1 − κ). This method reads no settings, so it runs with no table:

        >>> import numpy as np
        >>> from wavelens_grids.tables import MethodTable
        >>> class SheetTable(MethodTable):
        ...     def compute(self, w, y, theta, kappa):
        ...         return np.full(len(w), 1 / (1 - kappa), complex)
        >>> SheetTable.compute(None, np.array([0.0, 1.0]), y=0.3, theta=0.0, kappa=0.5)
        array([2.+0.j, 2.+0.j])
        """
        raise NotImplementedError

    def compute_gradient(self, w: Reals, **point: float) -> Complexes:
        """Compute the derivatives of F(w) at one point. A subclass may write this, and users call `gradient`.

        Parameters
        ----------
        w : ndarray of float, shape (n,)
            Dimensionless frequencies in ascending order. The first may be 0, and none is negative.
        **point : float
            One number for each of the table's `parameters`, inside its domain. `y` is in the lens's unit
            of length, and `theta` is in radians.

        Returns
        -------
        ndarray of complex, shape (1 + len(parameters), n)
            The first row is ∂F/∂w. Then comes ∂F/∂q for each parameter q, in the order of `parameters`.

        Raises
        ------
        InputError
            If the subclass does not write this method.

        Examples
        --------
        For a uniform sheet, F = 1/(1 − κ) depends on κ alone. The rows are for w, y, theta and kappa:

        >>> import numpy as np
        >>> from wavelens_grids.tables import MethodTable
        >>> class SheetTable(MethodTable):
        ...     def compute_gradient(self, w, y, theta, kappa):
        ...         return np.outer([0, 0, 0, 1 / (1 - kappa) ** 2], np.ones(len(w), complex))
        >>> SheetTable.compute_gradient(None, np.array([1.0]), y=0.3, theta=0.0, kappa=0.5)[:, 0]
        array([0.+0.j, 0.+0.j, 0.+0.j, 4.+0.j])
        """
        raise InputError(f"the method of table {self.name!r} gives no gradient: take differences of F")

    def find_images(self, **point: float) -> list[Image]:
        """Find the images of a source. A subclass writes this method, and users call `geometry`.

        Unless a subclass does more, `last_echo` counts these images and no other wave.

        Parameters
        ----------
        **point : float
            One number for each of the table's `parameters`, inside its domain. `y` is in the lens's unit
            of length, and `theta` is in radians.

        Returns
        -------
        list of Image
            The images, in order of arrival.

        Examples
        --------
        With no galaxy, the embedded lens is a point mass. At y = 1 its second image has τ = 2.0805:

        >>> import wavelens
        >>> table = wavelens.get_table("embedded")
        >>> images = table.find_images(y=1.0, theta=0.0, gamma=0.0, kappa=0.0)
        >>> [(image.type, round(image.delay, 4)) for image in images]
        [('minimum', 0.0), ('saddle', 2.0805)]
        """
        raise NotImplementedError

    def find_curves(self, **own: float) -> Curves:
        """Find the caustics and critical curves. A subclass writes this method, and users call `geometry`.

        Parameters
        ----------
        **own : float
            One number for each of the table's `parameters` except `y` and `theta`, inside its domain.

        Returns
        -------
        Curves
            Its `caustics` and `critical_curves` are lists of closed curves, each of shape (points, 2).
            Its `centres` are the positions of the masses. Lengths are in the unit of y.

        Examples
        --------
        The critical curve of a point mass alone is a circle of radius 1:

        >>> import numpy as np
        >>> import wavelens
        >>> table = wavelens.get_table("embedded")
        >>> (curve,) = table.find_curves(gamma=0.0, kappa=0.0).critical_curves
        >>> np.allclose(np.hypot(*curve.T), 1)
        True
        """
        raise NotImplementedError

    def highest_w(self, **point: float) -> float:
        """Return the highest w that the method covers at one point.

        Unless overridden, this is the upper end of the table's range of w. A subclass that returns less must
        itself raise `DomainError` above that value. Builds and validation stay below it.

        Parameters
        ----------
        **point : float
            One number for each of the table's `parameters`, inside its domain. `y` is in the lens's unit
            of length, and `theta` is in radians.

        Returns
        -------
        float
            A dimensionless frequency.

        Examples
        --------
        >>> import wavelens
        >>> table = wavelens.get_table("embedded")
        >>> table.highest_w(y=1.0, theta=0.0, gamma=0.2, kappa=0.2)
        1000000.0
        """
        return self._domain["w"][1]

    def checked(self, parameters: Mapping[str, Any]) -> dict[str, float]:
        """One point of the domain, as floats in the table's own order.

        :meta private:
        """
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
        # Loading a table has already run its method at the check points.
        pass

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

    def _first_delay(self, mass: float, point: list[float], floor: float) -> float:
        images = self.find_images(**self.checked(self._by_name(point)))
        return min((image.delay for image in images if image.amplitude > floor), default=0.0)
