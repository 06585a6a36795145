"""A lens whose F comes from the method of a `MethodTable`."""

import copy
import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from wavelens_builder.lenses.abstract import AbstractLens, Given, at_any_w
from wavelens_builder.lenses.registry import ranges_of
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.geometry import Image
from wavelens_grids.reading.spec import read_spec
from wavelens_grids.tables.by_method import MethodTable


class Case(NamedTuple):
    """A point and its w, at which a table is compared with another method. `region` labels the result."""

    region: str
    point: dict[str, float]
    w: Reals


@dataclass(frozen=True)
class OtherMethod:
    """A second, independent way to compute F for a `MethodLens`.

    `wavelens validate` compares a table with it, and `amplification` offers it as a `method`.

    Parameters
    ----------
    function : callable
        ``function(w, **point)`` returns complex F with the shape of `w`. The frequencies `w` are
        dimensionless, above 0 and ascending. `point` holds one float for each of the table's parameters.
    error : float
        The largest error of `function` itself, dimensionless. Validation allows for it.
    w : pair of float, optional
        The range of dimensionless w in which validation uses this method. The default is every w.
    restrict : callable, optional
        For a method that holds in only a part of the domain. ``restrict(table, case)`` gets a random case: a
        named tuple of `region` (a label), `point` and `w`. It returns the case, a changed copy at which the
        method holds, or None to skip the case.

    Examples
    --------
    F = 1/(1 − κ) is exact for a uniform sheet. Here validation is to use it only for κ below 0.9:

    >>> import numpy as np
    >>> from wavelens_builder import OtherMethod
    >>> exact = OtherMethod(
    ...     lambda w, y, theta, kappa: np.full(w.shape, 1 / (1 - kappa), complex),
    ...     error=1e-15,
    ...     restrict=lambda table, case: case if case.point["kappa"] < 0.9 else None,
    ... )
    >>> exact.function(np.array([1.0]), y=0.3, theta=0.0, kappa=0.5)
    array([2.+0.j])
    """

    function: Callable[..., Complexes]
    error: float
    w: tuple[float, float] = (0, np.inf)
    restrict: Callable[[MethodTable, Case], Case | None] = lambda _, case: case


class MethodLens(AbstractLens):
    """The base class of a registered lens that has a method of its own.

    The method itself is in a subclass of `MethodTable`. This class tells the builder which settings the
    method takes, and how to check it. A subclass gives `method`, `constants`, `finer_constants` and
    `other_methods`. docs/extending.md walks through an example.

    Parameters
    ----------
    table_class : type
        The lens's subclass of `MethodTable`.

    Attributes
    ----------
    method : str
        The name of the table's method, as `amplification` takes it. It is the default method.
    constants : mapping
        The method's settings that a table stores. JSON must be able to hold them.
    finer_constants : mapping
        More accurate settings. A build measures the table's error against them, and `amplification` and
        `solved` use them.

    Raises
    ------
    SpecError
        If no lens is registered under the table class's `lens_name`.

    Examples
    --------
    >>> from wavelens_builder import MethodLens, load_lens
    >>> lens = load_lens("embedded")
    >>> isinstance(lens, MethodLens), lens.method, list(lens.parameters)
    (True, 'contour', ['gamma', 'kappa'])
    """

    method: ClassVar[str]
    constants: ClassVar[Mapping[str, Any]]
    finer_constants: ClassVar[Mapping[str, Any]]

    def __init__(self, table_class: type[MethodTable]) -> None:
        self._table_class, self.name = table_class, table_class.lens_name
        ranges, self._spec = ranges_of(self.name), read_spec(self.name)[0]
        self.parameters = {name: ranges[name] for name in ranges if name not in self.coordinates}

    @property
    def table_class(self) -> type[MethodTable]:
        return self._table_class

    @functools.cached_property
    def default_table(self) -> MethodTable:
        """A `MethodTable` over the lens's whole domain, with `finer_constants`. Its error is not measured."""
        return self.table_class.unmeasured(self._spec, self.finer_constants)

    def constants_for(self, tolerance: float) -> Mapping[str, Any]:
        """Choose the method's settings for a wanted error. Unless overridden, it returns `constants`.

        A build calls this with its spec's tolerance. So does `amplification` with its `tolerance`, if the
        subclass sets `least_tolerance`.

        Parameters
        ----------
        tolerance : float
            The largest error allowed in F, dimensionless.

        Returns
        -------
        mapping
            Settings of the same form as `constants`.

        Examples
        --------
        >>> from wavelens_builder import load_lens
        >>> lens = load_lens("embedded")
        >>> lens.constants_for(1e-5) == lens.constants
        True
        """
        return self.constants

    def to_tolerance(self, tolerance: float) -> "MethodLens":
        lens = copy.copy(self)
        lens.default_table = self.table_class.unmeasured(self._spec, self.constants_for(tolerance))
        return lens

    @property
    def methods(self) -> tuple[str, ...]:
        return (self.method, *self.other_methods())

    def other_methods(self) -> Mapping[str, OtherMethod]:
        """List the independent ways to compute F. With none, a table of this lens cannot be validated.

        Returns
        -------
        mapping of str to OtherMethod
            Each method, under the name that `amplification` takes for it.

        Examples
        --------
        >>> from wavelens_builder import load_lens
        >>> lens = load_lens("embedded")
        >>> list(lens.other_methods())
        ['flow', 'exact', 'go']
        """
        return {}

    def random_point(self, table: MethodTable, rng: np.random.Generator) -> tuple[str, dict[str, float]]:
        """Draw a point at which a build or a validation measures a table's error.

        Unless overridden, the points are spread evenly over the domain, with some on its edges. Override this
        to draw more points where the method is least accurate. A point outside the domain is drawn again.

        Parameters
        ----------
        table : MethodTable
            The table that is being measured.
        rng : numpy.random.Generator
            The source of random numbers.

        Returns
        -------
        region : str
            A label, such as "bulk" or "edge". Validation reports each region's error apart.
        point : dict of str to float
            A value for each of the table's parameters, in that parameter's unit.

        Examples
        --------
        >>> import numpy as np
        >>> from wavelens_builder import load_lens
        >>> lens = load_lens("embedded")
        >>> region, point = lens.random_point(lens.default_table, np.random.default_rng(0))
        >>> list(point)
        ['y', 'theta', 'gamma', 'kappa']
        """
        shares = rng.uniform(-0.05, 1.05, len(table.parameters))
        values = [
            np.interp(s, [0, 1], table.domain[n]) for n, s in zip(table.parameters, shares, strict=True)
        ]
        region = "bulk" if ((shares > 0) & (shares < 1)).all() else "edge"
        return region, dict(zip(table.parameters, map(float, values), strict=True))

    def random_band(self, table: MethodTable, rng: np.random.Generator) -> tuple[float, float]:
        """Draw the range of w that a build tries at one random point.

        Unless overridden, this is the table's whole range. Override it if the method's value at one w depends
        on which other frequencies are in the same call.

        Parameters
        ----------
        table : MethodTable
            The table that is being measured.
        rng : numpy.random.Generator
            The source of random numbers.

        Returns
        -------
        low, high : float
            The lowest and highest dimensionless frequency.

        Examples
        --------
        >>> import numpy as np
        >>> from wavelens_builder import load_lens
        >>> lens = load_lens("embedded")
        >>> lens.random_band(lens.default_table, np.random.default_rng(0))
        (1e-08, 1000000.0)
        """
        return table.domain["w"]

    def unseen_error(self, table: MethodTable, points: Reals) -> float:
        """Bound any error that `constants` and `finer_constants` share, such as rounding.

        Comparing the two cannot show such an error. A table's `max_error` is never below this bound. Unless
        overridden, the bound is 0.

        Parameters
        ----------
        table : MethodTable
            The table that is being measured.
        points : ndarray of float, shape (n, 1 + len(table.parameters))
            Where the error was measured. Each row holds dimensionless w, and then the table's parameters.

        Returns
        -------
        float
            The bound, dimensionless.

        Examples
        --------
        For the embedded lens it is the rounding of the largest phase w·τ:

        >>> import numpy as np
        >>> from wavelens_builder import load_lens
        >>> lens = load_lens("embedded")
        >>> points = np.array([[1.0, 0.5, 0.0, 0.25, 0.25]])  # w, y, theta, gamma, kappa
        >>> print(f"{lens.unseen_error(lens.default_table, points):.0e}")
        2e-07
        """
        return 0.0

    def compute(self, method: str, w: Reals, given: Given) -> Complexes:
        table = self.default_table
        if method == self.method:
            return table.amplification(w, **given)
        other, point = self.other_methods()[method], table.checked(given)
        return at_any_w(
            functools.partial(other.function, **point), w, complex(table.amplification(0, **point))
        )

    def compute_gradient(self, w: Reals, given: Given) -> dict[str, Complexes]:
        return {name: slope for name, slope in self.default_table.gradient(w, **given).items() if name != "w"}

    def find_images(self, given: Given) -> list[Image]:
        return self.default_table.find_images(**self.default_table.checked(given))

    def find_caustic(self, given: Given) -> list[Reals]:
        table = self.default_table
        point = table.checked({**{name: table.domain[name][0] for name in self.coordinates}, **given})
        return list(table.find_curves(**{name: point[name] for name in self.parameters}).caustics)

    def amplifier(self) -> MethodTable:
        return self.default_table
