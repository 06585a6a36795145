"""An axisymmetric lens with the interface of a table, solved afresh in each call."""

import contextlib
import functools
import hashlib
import pickle
from collections.abc import Mapping
from typing import Any

import cloudpickle
import numpy as np
from numpy.typing import ArrayLike

from wavelens_builder.lenses.abstract import AbstractLens
from wavelens_builder.lenses.configuration import configure
from wavelens_builder.lenses.digest import digest
from wavelens_builder.lenses.registry import definition_of, find_lens
from wavelens_builder.solvers.contour.solver import W_RANGE, Y_RANGE
from wavelens_builder.solvers.methods import contour
from wavelens_builder.solvers.optics.configuration import Configuration
from wavelens_builder.solvers.optics.echoes import last_delay
from wavelens_grids.interface import checks
from wavelens_grids.interface.amplifier import ECHO_FLOOR, Amplifier
from wavelens_grids.interface.arrays import Array, Complexes, Reals
from wavelens_grids.interface.errors import SpecError
from wavelens_grids.interface.evaluator import Evaluator
from wavelens_grids.interface.units import SECONDS_PER_MASS, W_PER_MASS_HZ


class Solved(Evaluator):
    """It keeps nothing between calls, so it follows any variable that the formulas read."""

    max_error = contour.ERROR
    cost = (8, 200_000)
    _noun = "lens"

    def __init__(self, lens: Any) -> None:
        if clash := {"w", "f", "y", "MLz", "floor", "method", "f_min", "f_max"} & lens.parameters.keys():
            raise SpecError(f"a lens parameter cannot be called {min(clash)!r}: `rename` it")
        self._lens, self.parameters = lens, (*lens.coordinates, *lens.parameters)
        self.name = self.lens = lens.name
        self._names = set(self.parameters)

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
            "w": W_RANGE,
            "y": Y_RANGE,
            **{name: (p.low, p.high) for name, p in self._lens.parameters.items()},
        }

    def describe(self) -> dict[str, Any]:
        domain = {name: np.clip(ends, *checks.FINITE).tolist() for name, ends in self.domain.items()}
        about = {name: getattr(self, name) for name in ("name", "lens", "version", "max_error")}
        return {**about, "parameters": list(self.parameters), "domain": domain, "method": "contour"}

    def __repr__(self) -> str:
        return f"solved({self.name!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        if definition_of(self._lens):
            return solved, (self.name,)
        # pickle cannot send a lambda, or a function from a notebook.
        return _unpickled, (cloudpickle.dumps(self._lens),), {"version": self.version}

    def __deepcopy__(self, _: Any) -> "Solved":
        return self

    def warm_up(self) -> None:
        contour.amplification(configure("point", {"y": 1.0}), np.ones(1))

    def _solve(
        self, x: Any, scale: float, parameters: Mapping[str, Any]
    ) -> tuple[Complexes, Configuration] | None:
        """A sampler's call: scalars and one ascending float64 array."""
        if not (type(x) is np.ndarray and x.dtype == float and x.ndim == 1 and len(x) > 1):
            return None
        if parameters.keys() != self._names or not all(isinstance(v, float) for v in parameters.values()):
            return None
        w, zero, own = x * scale, int(x[0] == 0), dict(parameters)
        y = own.pop("y")
        inside = W_RANGE[0] <= w[zero] and w[-1] <= W_RANGE[1] and Y_RANGE[0] <= y <= Y_RANGE[1]
        if not (inside and scale > 0 and (w[1:] >= w[:-1]).all()):
            return None
        configuration = Configuration(self._lens, y, self._lens.bind(own))
        values = contour.amplification(configuration, w[zero:])
        return np.append(configuration.solver.at_zero(), values) if zero else values, configuration

    def _quick(self, x: Any, scale: float, parameters: dict[str, Any], sign: float) -> Complexes | None:
        if not (found := self._solve(x, scale, parameters)):
            return None
        return np.conjugate(found[0], out=found[0]) if sign < 0 else found[0]

    def _general(self, x: Reals, masses: Reals | None, parameters: Mapping[str, Any]) -> Complexes:
        checks.check_names(self.name, self.parameters, parameters)
        self._check_band(x, masses)
        if masses is None:
            return self._lens.compute("contour", x, parameters)
        rows, shape = checks.as_batch({"MLz": masses, **parameters})
        values = np.empty((len(rows), *x.shape), complex)
        for i, (mass, *point) in enumerate(rows.tolist()):
            own = dict(zip(parameters, point, strict=True))
            values[i] = self.amplification(x * (W_PER_MASS_HZ * mass), **own).conj()
        return values.reshape(shape + x.shape)

    def multiply(self, f: Reals, plus: Array, cross: Array, parameters: Mapping[str, Any]) -> float | None:
        own, strains = dict(parameters), (plus, cross) if len(cross) else (plus,)
        mass, plain = own.pop("MLz", None), all(h.dtype == complex and h.flags.writeable for h in strains)
        if not (isinstance(mass, float) and plain and not np.may_share_memory(plus, cross)):
            return None
        active = np.flatnonzero(np.logical_or(plus, strains[-1]))
        band = slice(active[0], active[-1] + 1) if len(active) else slice(0)
        if not (found := self._solve(f[band], scale := W_PER_MASS_HZ * mass, own)):
            return None
        for strain in strains:
            strain[band] *= found[0].conj()
        return last_delay(found[1], scale * f[band][0], ECHO_FLOOR) * SECONDS_PER_MASS * mass

    def gradient(self, w: ArrayLike, **parameters: ArrayLike) -> dict[str, Complexes]:
        """∂F/∂w diverges at w = 0 and is NaN there. `max_error` does not bound these."""
        checks.check_names(self.name, self.parameters, parameters)
        self._check_band(w := checks.as_reals("w", w), None)
        return self._lens.compute_gradient(w, parameters, along_w=True)

    def _last_delay(self, f_min: float, f_max: float, mass: float, point: list[float], floor: float) -> float:
        self._check_band(np.array([f_min, f_max]), np.array(mass))
        configuration = configure(self._lens, dict(zip(self.parameters, point, strict=True)))
        return last_delay(configuration, W_PER_MASS_HZ * mass * f_min, floor)


def _unpickled(data: bytes) -> Solved:
    return Solved(pickle.loads(data))


def solved(lens: str | AbstractLens) -> Amplifier:
    """A lens as `wavelens.bilby.lensed` takes one, with a table's methods and no build."""
    return find_lens(lens).amplifier()
