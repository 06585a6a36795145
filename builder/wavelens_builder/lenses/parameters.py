"""The parameters of a lens: their ranges, and the check of their values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from wavelens_grids.interface.checks import as_number
from wavelens_grids.interface.errors import DomainError, ParameterError, SpecError, suggest


@dataclass(frozen=True)
class Parameter:
    """The open range in which a lens parameter has a meaning.

    `log` tabulates it by its logarithm. `breaks` are values at which the lens changes character;
    no tile of a table straddles one. `closed` allows `low` itself; with `log`, that may be 0.
    """

    low: float = -math.inf
    high: float = math.inf
    log: bool = False
    breaks: tuple[float, ...] = ()
    closed: bool = False

    def allows(self, value: float) -> bool:
        return self.low < value < self.high or (self.closed and value == self.low)

    def __str__(self) -> str:
        if self.closed:
            return f"from {self.low:g} up to, but not including, {self.high:g}"
        return f"strictly between {self.low:g} and {self.high:g}"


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
        if not allowed.allows(values[name]):
            raise DomainError(
                f"{name} = {values[name]!r} is outside the range of lens {lens!r}: it must lie {allowed}"
            )
    return values


def merged(pairs: list[tuple[str, Parameter]]) -> dict[str, Parameter]:
    """Parameters of one name are one parameter, which must be in all their ranges."""
    found: dict[str, Parameter] = {}
    for name, new in pairs:
        old = found.get(name, new)
        low, high = max(old.low, new.low), min(old.high, new.high)
        if not low < high:
            raise SpecError(
                f"two parameters are called {name!r}, and their ranges do not overlap: `rename` one"
            )
        breaks = tuple(sorted({*old.breaks, *new.breaks}))
        found[name] = Parameter(low, high, old.log and new.log, breaks, old.allows(low) and new.allows(low))
    return found
