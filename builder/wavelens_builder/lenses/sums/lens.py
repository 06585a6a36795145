"""A lens with no symmetry, as a sum of components."""

import cmath
import dataclasses
import functools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavelens_builder.errors import ValidityError
from wavelens_builder.lenses.abstract import Given, at_any_w
from wavelens_builder.lenses.parameters import Parameter, check_names, merged
from wavelens_builder.lenses.sums import sources as ranges
from wavelens_builder.lenses.sums.arranging import arranged, unit_for
from wavelens_builder.lenses.sums.components import Component, Move
from wavelens_builder.lenses.sums.gradient import differentiate
from wavelens_builder.lenses.sums.solved import SolvedSum
from wavelens_builder.lenses.sums.sources import Named, sources
from wavelens_builder.lenses.sums.summable import Summable
from wavelens_builder.lenses.terms import Source
from wavelens_builder.solvers.methods import flow, sum_optics
from wavelens_builder.solvers.own_unit import ANY_W, ANY_Y, Band, band_of, restored
from wavelens_builder.solvers.plane.contours import time_domain
from wavelens_builder.solvers.surface.settings import settings_for_sum
from wavelens_grids.interface import checks
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.errors import ParameterError, SpecError
from wavelens_grids.interface.geometry import Image
from wavelens_grids.kernel.surface.points import Settings
from wavelens_grids.sums import slopes
from wavelens_grids.sums.configuration import Configuration
from wavelens_grids.sums.parts import Part, count_centres
from wavelens_grids.tables.on_surface import report_doubt

Point = dict[str, float]
_SOURCE = {"y": Parameter(), "theta": Parameter()}


@dataclass(frozen=True, eq=False)
class LensSum(Summable):
    """A lens with no symmetry, whose potential is a sum of terms. See docs/sums.md.

    Do not call this class yourself. `sheet`, `point_masses`, `from_lenstronomy`, `shifted` and `elliptical`
    each return one, and so does adding any other lens to one. It counts as a `Lens` for `isinstance`.

    Give it to `amplification`, `images`, `caustic`, `gradient` or `solved`. The source is at
    y·(cos theta, sin theta), with `theta` in radians, and both must be given.

    Parameters
    ----------
    name : str
        What messages call the lens.
    terms : tuple
        The terms of the potential, in an internal form.
    parameters : mapping of str to Parameter, optional
        The lens's own parameters and their ranges, without `y` and `theta`.
    tolerance : float, default 1e-5
        The largest error in F, dimensionless. `a + b` keeps the tolerance of `a`. For another, pass
        `tolerance` to `amplification`.

    Raises
    ------
    SpecError
        If a parameter is called `y` or `theta`.

    Examples
    --------
    A point mass in a sheet is the embedded lens:

    >>> from wavelens_builder import amplification, load_lens, sheet
    >>> lens = load_lens("point") + sheet(kappa=0.2, gamma1="g")
    >>> list(lens.parameters)
    ['g']
    >>> amplification(lens, [1.0], y=0.3, theta=0.7, g=0.1).round(3)
    array([2.141-0.561j])
    >>> amplification("embedded", [1.0], y=0.3, theta=0.7, gamma=0.1, kappa=0.2).round(3)
    array([2.141-0.561j])
    """

    name: str
    terms: tuple[Component, ...] = field(repr=False)
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    tolerance: float = 1e-5

    least_tolerance = 1e-8

    def __post_init__(self) -> None:
        if clash := _SOURCE.keys() & self.parameters.keys():
            raise SpecError(
                f"{min(clash)!r} is the source's position, so a lens parameter needs another name"
            )

    def as_sum(self) -> "LensSum":
        return self

    def _with(self, terms: Iterable[Component], named: Named, **fields: Any) -> "LensSum":
        return dataclasses.replace(self, terms=tuple(terms), parameters=merged(named), **fields)

    def _moved(self, kind: str, *given: tuple[str, Any, Parameter]) -> "LensSum":
        pair, named = sources(*given)
        return self._with(
            (term.moved(Move(kind, *pair)) for term in self.terms), [*self.parameters.items(), *named]
        )

    def shifted(self, x1: Source, x2: Source) -> "LensSum":
        return self._moved("shifted", ("x1", x1, ranges.ANY), ("x2", x2, ranges.ANY))

    def elliptical(self, axis_ratio: Source, angle: Source = 0.0) -> "LensSum":
        return self._moved(
            "elliptical", ("axis_ratio", axis_ratio, ranges.AXIS_RATIO), ("angle", angle, ranges.ANY)
        )

    def scaled(self, strength: Source = 1.0, size: Source = 1.0) -> "LensSum":
        return self._moved("scaled", ("strength", strength, ranges.ANY), ("size", size, ranges.POSITIVE))

    def fix(self, values: Mapping[str, float]) -> "LensSum":
        check_names(self.name, self.parameters, values)
        given = (
            (name, checks.as_number(name, value), self.parameters[name]) for name, value in values.items()
        )
        fixed = dict(zip(values, sources(*given)[0], strict=True))
        free = [pair for pair in self.parameters.items() if pair[0] not in fixed]
        return self._with((term.substitute(fixed) for term in self.terms), free)

    def rename(self, **names: str) -> "LensSum":
        check_names(self.name, self.parameters, names)
        named = [(names.get(name, name), allowed) for name, allowed in self.parameters.items()]
        return self._with((term.substitute(names) for term in self.terms), named)

    def plus(self, other: "LensSum") -> "LensSum":
        """What `+` does.

        :meta private:
        """
        name = "+".join(dict.fromkeys([*self.name.split("+"), *other.name.split("+")]))
        named = [*self.parameters.items(), *other.parameters.items()]
        return self._with((*self.terms, *other.terms), named, name=name)

    @property
    def methods(self) -> tuple[str, ...]:
        return ("surface", "go", "flow")

    def to_tolerance(self, tolerance: float) -> "LensSum":
        return dataclasses.replace(self, tolerance=tolerance)

    def frequency_range(self, method: str) -> tuple[float, float]:
        return ANY_W

    def _parts(self, point: Point, made: dict[Any, Any]) -> list[Part]:
        return [part for term in self.terms for part in term.parts(point, made)]

    def _configuration(
        self, point: Point, made: dict[Any, Any], band: Band, unit: float = 0.0
    ) -> Configuration:
        """In a unit that suits the band, unless one is given."""
        parts = self._parts(point, made)
        unit = unit or unit_for(parts, point["y"], band, self.name)
        return arranged(parts, cmath.rect(point["y"], point["theta"]), unit, self.name)

    def _checked(self, given: Given) -> Point:
        own = self.bind({name: value for name, value in given.items() if name not in _SOURCE})
        for name in (name for name in _SOURCE if name not in given):
            raise ParameterError(
                f"the parameter {name!r} is missing: lens {self.name!r} has no symmetry, so put the source "
                "at y·(cos theta, sin theta), as in y=0.3, theta=0.7"
            )
        y, theta = (float(checks.as_number(name, given[name])) for name in _SOURCE)
        if not (ANY_Y[0] <= y <= ANY_Y[1] and math.isfinite(theta)):
            checks.check_range("y", y, ANY_Y, "the methods")
            checks.check_range("theta", theta, checks.FINITE, "the methods")
        return {"y": y, "theta": theta, **own}

    def _points(self, given: Given) -> tuple[list[Point], tuple[int, ...]]:
        rows, shape = checks.as_batch(given) if given else (np.empty((1, 0)), ())
        return [self._checked(dict(zip(given, row, strict=True))) for row in rows.tolist()], shape

    def configuration(self, given: Given, band: Band = None) -> Configuration:
        """At one point, which is checked. Its lengths are in its `unit`.

        :meta private:
        """
        return self._configuration(self._checked(given), {}, band).checked()

    def unit(self, given: Given) -> float:
        """That of `configuration`, for a formula that may not suit the surface.

        :meta private:
        """
        point = self._checked(given)
        return unit_for(self._parts(point, {}), point["y"], None, self.name)

    def _settings(self, configuration: Configuration) -> Settings:
        return settings_for_sum(self.tolerance, len(configuration.parts), count_centres(configuration.parts))

    def solve(
        self,
        configuration: Configuration,
        x: Reals,
        heard: Reals | None = None,
        scale: float = 1.0,
        sign: float = 1.0,
    ) -> Complexes:
        """`Configuration.solve`, to this lens's tolerance.

        :meta private:
        """
        return configuration.solve(self._settings(configuration), x, heard, scale, sign)

    def _by(self, method: str, configuration: Configuration, w: Reals) -> Complexes:
        if method == "go":
            return sum_optics.go(configuration, self._images(configuration), w)
        if method == "flow":
            return flow.in_plane(sum_optics.fermat(self.name, configuration), w)
        return self.solve(configuration, w)

    def compute(self, method: str, w: Reals, given: Given) -> Complexes:
        (points, shape), made = self._points(given), dict[Any, Any]()
        values, band = np.empty((len(points), *w.shape), complex), None if method == "go" else band_of(w)
        for i, point in enumerate(points):
            each = self._configuration(point, made, band).checked()
            values[i] = at_any_w(functools.partial(self._by, method, each), w * each.unit**2, each.at_zero)
            made = made if len(made) < 10 * len(self.terms) else {}
        return values.reshape(shape + w.shape)

    def _gradient(self, point: Point, w: Reals) -> Complexes:
        """A row for w and for each parameter, at w that ascend from 0 or more."""
        made: dict[Any, Any] = {}
        unit = unit_for(self._parts(point, made), point["y"], band_of(w), self.name)
        w = w * unit**2
        point = {**point, "y": max(point["y"], unit * slopes.nudge(w))}
        at = functools.partial(self._configuration, made=made, band=None, unit=unit)
        rows, doubt = differentiate(at, point, _SOURCE | dict(self.parameters), w)
        report_doubt(doubt, f"lens {self.name!r}", point["y"])
        rows[0] *= unit**2
        return rows

    def compute_gradient(self, w: Reals, given: Given, *, along_w: bool = False) -> dict[str, Complexes]:
        # With `along_w` it includes ∂F/∂w, which is NaN at w = 0.
        (points, shape), names = self._points(given), ["w", *_SOURCE, *self.parameters]
        magnitudes, inverse = np.unique(np.abs(flat := w.ravel()), return_inverse=True)
        found = np.empty((len(names), len(points), len(flat)), complex)
        for i, point in enumerate(points):
            found[:, i] = self._gradient(point, magnitudes)[:, inverse]
        np.conjugate(found, out=found, where=flat < 0)
        found[0] *= np.where(flat, np.sign(flat), np.nan)
        return dict(list(zip(names, found.reshape(len(names), *shape, *w.shape), strict=True))[not along_w :])

    def compute_time_domain(self, tau: Reals, given: Given) -> Reals:
        configuration = self.configuration(given)
        return time_domain(sum_optics.fermat(self.name, configuration), tau / configuration.unit**2)

    def _images(self, configuration: Configuration) -> list[Image]:
        found = configuration.images()
        if any(abs(image.magnification) > 1e12 for image in found):
            raise ValidityError(f"the source is on a caustic of lens {self.name!r}, or its image is a ring")
        return found

    def find_images(self, given: Given) -> list[Image]:
        configuration = self.configuration(given)
        return restored(self._images(configuration), configuration.unit)

    def find_caustic(self, given: Given) -> list[Reals]:
        configuration = self.configuration({**given, "y": 0.0, "theta": 0.0})
        return [np.column_stack([z.real, z.imag]) * configuration.unit for z in configuration.curves()[0]]

    def amplifier(self) -> Amplifier:
        return SolvedSum(self)

    def potential(self, x1: ArrayLike, x2: ArrayLike, /, **parameters: float) -> Reals:
        """Evaluate the lens potential ψ that the solver uses.

        Parameters
        ----------
        x1, x2 : array_like
            The coordinates of points in the lens plane, in the unit of y. They are broadcast together.
        **parameters : float
            One value for each of the lens's own parameters. Leave out `y` and `theta`.

        Returns
        -------
        ndarray of float
            ψ at each point, in the square of the unit of y, with the broadcast shape of `x1` and `x2`.
            It may be off by a constant, so use only its differences.

        Raises
        ------
        ParameterError
            If a parameter is missing or unknown.
        DomainError
            If a parameter is outside its range.

        Examples
        --------
        A point mass m has ψ = m·ln r, so ψ rises by 2·ln 5 from r = 1 to r = 5:

        >>> from wavelens_builder import point_masses
        >>> near, far = point_masses([(0, 0)], "m").potential([1, 3], [0, 4], m=2)
        >>> print(round(far - near, 4))
        3.2189
        """
        z = checks.as_reals("x1", x1) + 1j * checks.as_reals("x2", x2)
        own = self._configuration({"y": 0.0, "theta": 0.0, **self.bind(parameters)}, {}, None)
        return own.potential(np.ravel(z / own.unit).astype(complex)).reshape(z.shape) * own.unit**2
