"""What a lens is: a potential, its derivative and the ranges of its parameters."""

import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from wavelens_grids.interface.checks import as_number
from wavelens_grids.interface.errors import DomainError, ParameterError, suggest

# The radii over which a lens is used. Leaving out the disc inside FLOOR changes F by at most w·FLOOR²/2.
FLOOR = 2.0**-40
TOP = 2.0**30


@dataclass(frozen=True)
class Parameter:
    """The open range in which a lens parameter has a meaning.

    `log` tabulates it by its logarithm. `breaks` are values at which the lens changes character;
    no tile of a table straddles one.
    """

    low: float = -math.inf
    high: float = math.inf
    log: bool = False
    breaks: tuple[float, ...] = ()


def bind(lens: str, parameters: Mapping[str, Parameter], given: Mapping[str, Any]) -> dict[str, float]:
    """The given parameters as floats in the lens's own order, or an error that names the fault."""
    for name in given:
        if name not in parameters:
            hint = suggest(name, ["y", *parameters])
            raise ParameterError(f"lens {lens!r} has no parameter {name!r}. {hint}")
    values = {}
    for name, allowed in parameters.items():
        if name not in given:
            raise ParameterError(f"lens {lens!r} needs the parameter {name!r}")
        values[name] = float(as_number(name, given[name]))
        if not allowed.low < values[name] < allowed.high:
            raise DomainError(
                f"{name} = {values[name]!r} is outside the range of lens {lens!r}: "
                f"it must lie strictly between {allowed.low:g} and {allowed.high:g}"
            )
    return values


@dataclass(frozen=True, eq=False)
class Lens:
    """An axisymmetric lens.

    `potential(x, **parameters)` is ψ and `deflection(x, **parameters)` is dψ/dx. Both take a NumPy
    array of positive x. Set `analytic` if the potential also takes complex x with Re x > 0, as the
    `deformation` method needs.
    """

    name: str
    potential: Callable[..., Any]
    deflection: Callable[..., Any]
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    analytic: bool = False

    def bind(self, given: Mapping[str, Any]) -> dict[str, float]:
        return bind(self.name, self.parameters, given)

    def fix(self, values: Mapping[str, float]) -> "Lens":
        """The same lens with some parameters held at these values."""
        free = {name: allowed for name, allowed in self.parameters.items() if name not in values}
        functions = (functools.partial(function, **values) for function in (self.potential, self.deflection))
        return Lens(self.name, next(functions), next(functions), free, self.analytic)
