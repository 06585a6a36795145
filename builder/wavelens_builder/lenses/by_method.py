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
    """A second way to F, which `amplification` offers, and against which `validate` checks a table.

    Parameters
    ----------
    function : callable
        `function(w, **point)` gives F at positive, ascending, dimensionless w.
    error : float
        Its own largest error, where it is compared.
    w : pair of float
        The range of w in which it is compared.
    restrict : callable, optional
        `restrict(table, case)` moves a random case to where the method holds, or gives None to drop it.
    """

    function: Callable[..., Complexes]
    error: float
    w: tuple[float, float] = (0, np.inf)
    restrict: Callable[[MethodTable, Case], Case | None] = lambda _, case: case


class MethodLens(AbstractLens):
    """The base of a registered lens that has a method of its own. See docs/extending.md.

    Parameters
    ----------
    table_class : type
        Its subclass of `MethodTable`.

    Attributes
    ----------
    method : str
        What `amplification` calls the table's method. It is the default.
    constants, finer_constants : mapping
        The method's settings: those that a table stores, and those against which its error is measured.
        `amplification` and `solved` use the finer ones.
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
        """Over the whole domain, with the finer constants."""
        return self.table_class.unmeasured(self._spec, self.finer_constants)

    def constants_for(self, tolerance: float) -> Mapping[str, Any]:
        """The settings for a table, or a call, that is to have at most this error."""
        return self.constants

    def to_tolerance(self, tolerance: float) -> "MethodLens":
        lens = copy.copy(self)
        lens.default_table = self.table_class.unmeasured(self._spec, self.constants_for(tolerance))
        return lens

    @property
    def methods(self) -> tuple[str, ...]:
        return (self.method, *self.other_methods())

    def other_methods(self) -> Mapping[str, OtherMethod]:
        """By name. With none, a table of this lens cannot be validated."""
        return {}

    def random_point(self, table: MethodTable, rng: np.random.Generator) -> tuple[str, dict[str, float]]:
        """A region's name and a point, at which to measure a table. One outside the domain is drawn again.

        The points are even over the domain, with some on its ends. Add more wherever the method is hardest.
        """
        shares = rng.uniform(-0.05, 1.05, len(table.parameters))
        values = [
            np.interp(s, [0, 1], table.domain[n]) for n, s in zip(table.parameters, shares, strict=True)
        ]
        region = "bulk" if ((shares > 0) & (shares < 1)).all() else "edge"
        return region, dict(zip(table.parameters, map(float, values), strict=True))

    def random_band(self, table: MethodTable, rng: np.random.Generator) -> tuple[float, float]:
        """The ends of w for one such point. Vary them if a value depends on what else is asked for."""
        return table.domain["w"]

    def unseen_error(self, table: MethodTable, points: Reals) -> float:
        """Any error that the two sets of constants share, at rows of (w, parameters...)."""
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
