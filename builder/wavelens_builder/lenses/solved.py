"""A lens with the interface of a table, solved afresh in each call."""

import contextlib
import functools
import hashlib
import math
import pickle
from collections.abc import Mapping
from typing import Any

import cloudpickle
import numpy as np
from numpy.typing import ArrayLike

from wavelens_builder.lenses.abstract import AbstractLens
from wavelens_builder.lenses.configuration import configure, in_own_unit, ranges
from wavelens_builder.lenses.digest import digest
from wavelens_builder.lenses.registry import definition_of, find_lens
from wavelens_builder.solvers.methods import contour
from wavelens_builder.solvers.optics.configuration import Configuration
from wavelens_builder.solvers.optics.echoes import last_delay
from wavelens_grids.interface import checks
from wavelens_grids.interface.amplifier import ECHO_FLOOR, Amplifier
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.errors import SpecError
from wavelens_grids.interface.units import W_PER_MASS_HZ
from wavelens_grids.interface.with_span import WithSpan


class SolvedLens(WithSpan):
    """It keeps nothing between calls, so it follows any variable that the formulas read."""

    _noun = "lens"

    def __init__(self, lens: Any) -> None:
        if clash := {"w", "f", "y", "MLz", "floor", "method", "f_min", "f_max"} & lens.parameters.keys():
            raise SpecError(f"a lens parameter cannot be called {min(clash)!r}: `rename` it")
        self._lens, self.parameters = lens, (*lens.coordinates, *lens.parameters)
        self.name = self.lens = lens.name

    @functools.cached_property
    def version(self) -> str:  # type: ignore[override]
        """A digest of the formulas, as they were when it was first asked for."""
        return digest(self.name, self._lens.terms, dict(self._lens.parameters))

    def has_version(self, version: str) -> bool:
        """Result files of format 2's release name a solved lens by a digest of its pickle."""
        with contextlib.suppress(pickle.PicklingError, TypeError):
            if version == hashlib.sha256(cloudpickle.dumps(self._lens)).hexdigest()[:12]:
                return True
        return version == self.version

    @property
    def domain(self) -> checks.Domain:
        """The ends of a lens parameter's own range are not included, unless it is `closed`."""
        return {
            **dict(zip(("w", "y"), ranges(self._lens), strict=True)),
            **dict.fromkeys(self.periodic, (0.0, math.tau)),
            **{name: (p.low, p.high) for name, p in self._lens.parameters.items()},
        }

    def describe(self) -> dict[str, Any]:
        domain = {name: np.clip(ends, *checks.FINITE).tolist() for name, ends in self.domain.items()}
        about = {name: getattr(self, name) for name in ("name", "lens", "version", "max_error")}
        return {
            **about,
            "parameters": list(self.parameters),
            "domain": domain,
            "method": self._lens.default_method,
        }

    def __repr__(self) -> str:
        return f"solved({self.name!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        if definition_of(self._lens):
            return solved, (self.name,)
        # pickle cannot send a lambda, or a function from a notebook.
        return _unpickled, (cloudpickle.dumps(self._lens),), {"version": self.version}

    def __deepcopy__(self, _: Any) -> "SolvedLens":
        return self

    def _general(self, x: Reals, masses: Reals | None, parameters: Mapping[str, Any]) -> Complexes:
        checks.check_names(self.name, self.parameters, parameters)
        self._check_band(x, masses)
        if masses is None:
            return self._lens.compute(self._lens.default_method, x, parameters)
        rows, shape = checks.as_batch({"MLz": masses, **parameters})
        values = np.empty((len(rows), *x.shape), complex)
        for i, (mass, *point) in enumerate(rows.tolist()):
            own = dict(zip(parameters, point, strict=True))
            values[i] = self.amplification(x * (W_PER_MASS_HZ * mass), **own).conj()
        return values.reshape(shape + x.shape)

    def gradient(self, w: ArrayLike, **parameters: ArrayLike) -> dict[str, Complexes]:
        """∂F/∂w diverges at w = 0 and is NaN there. `max_error` does not bound these."""
        checks.check_names(self.name, self.parameters, parameters)
        self._check_band(w := checks.as_reals("w", w), None)
        return self._lens.compute_gradient(w, parameters, along_w=True)


class Solved(SolvedLens):
    """An axisymmetric lens, by the contour method."""

    max_error = contour.ERROR
    cost = (8, 200_000)

    def warm_up(self) -> None:
        contour.amplification(configure("point", {"y": 1.0}), np.ones(1))

    def _solve(
        self, x: Any, scale: float, parameters: Mapping[str, Any]
    ) -> tuple[Complexes, Configuration] | None:
        if not (self._is_usual(x, scale, parameters) and 0 <= parameters["y"] <= ranges(self._lens)[1][1]):
            return None
        w, zero, own = x * scale, int(x[0] == 0), dict(parameters)
        y = own.pop("y")
        configuration = in_own_unit(self._lens, y, self._lens.bind(own), (w.item(zero), w.item(-1)))
        values = contour.amplification(configuration, w[zero:] * configuration.unit**2)
        return np.append(configuration.solver.at_zero(), values) if zero else values, configuration

    def _quick(self, x: Any, scale: float, parameters: dict[str, Any], sign: float) -> Complexes | None:
        if not (found := self._solve(x, scale, parameters)):
            return None
        return np.conjugate(found[0], out=found[0]) if sign < 0 else found[0]

    def _with_span(
        self, x: Reals, scale: float, parameters: dict[str, Any]
    ) -> tuple[Complexes, float] | None:
        found = self._solve(x, scale, parameters)
        return found and (found[0].conj(), _last_delay(found[1], scale * x[0], ECHO_FLOOR))

    def _last_delay(self, f_min: float, f_max: float, mass: float, point: list[float], floor: float) -> float:
        self._check_band(np.array([f_min, f_max]), np.array(mass))
        configuration = configure(self._lens, dict(zip(self.parameters, point, strict=True)))
        return _last_delay(configuration, W_PER_MASS_HZ * mass * f_min, floor)


def _last_delay(configuration: Configuration, w_low: float, floor: float) -> float:
    area = configuration.unit**2
    return last_delay(configuration, w_low * area, floor) * area


def _unpickled(data: bytes) -> Amplifier:
    return pickle.loads(data).amplifier()


def solved(lens: str | AbstractLens) -> Amplifier:
    """Give a lens the methods of a table, so that a sampler can use it with no build.

    The result computes F afresh in each call, so it is slower than a fitted table. Pass it to
    `wavelens.bilby.lensed` in place of a table. It can be sent to a pool of processes, even if the lens's
    formula is a lambda or comes from a notebook.

    Parameters
    ----------
    lens : str or AbstractLens
        A lens, or the name of a registered one, such as "nfw".

    Returns
    -------
    Amplifier
        An object with a table's `amplification`, `transfer`, `gradient` and `last_echo`. docs/methods.md
        gives the w and y that it covers.

    Raises
    ------
    ParameterError
        If no lens has this name.
    SpecError
        If a parameter of the lens is called w, f, y, MLz, floor, method, f_min or f_max. `rename` the
        parameter.
    ValidityError
        If the lens has no method that a sampler can use.

    Examples
    --------
    `transfer` is what the lens multiplies a strain by. Here it is at 20 and 100 Hz, for a point mass of 1000
    M☉:

    >>> import numpy as np
    >>> from wavelens_builder import Lens, solved
    >>> hole = solved(Lens("hole", potential=np.log))
    >>> print(hole.transfer([20.0, 100.0], MLz=1000, y=1.0).round(3))
    [0.709+0.143j 1.319+0.334j]
    """
    return find_lens(lens).amplifier()
