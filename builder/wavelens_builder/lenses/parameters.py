"""The parameters of a lens: their ranges, and the check of their values."""

import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from wavelens_grids.interface.checks import as_number
from wavelens_grids.interface.errors import DomainError, ParameterError, SpecError, suggest


@dataclass(frozen=True)
class Parameter:
    """The range of values that a lens parameter may take, and how a table should treat it.

    Parameters
    ----------
    low, high : float, optional
        The ends of the range, in the parameter's own unit. The ends themselves are not allowed. By default
        the range holds every finite value.
    log : bool, optional
        If True, a table spaces its points evenly in the parameter's logarithm. The default is False.
    breaks : tuple of float, optional
        Values at which the lens changes character, such as one at which a caustic vanishes. A table fits the
        two sides of each break separately.
    closed : bool, optional
        If True, `low` itself is allowed too. `low` may then be 0 even with `log`. The default is False.

    Examples
    --------
    >>> import numpy as np
    >>> from wavelens_builder import Lens, Parameter
    >>> radius = Parameter(low=0, log=True)
    >>> lens = Lens("plummer", lambda x, a: np.log(x**2 + a**2) / 2, parameters={"a": radius})
    >>> print(lens.parameters["a"])
    strictly between 0 and inf
    """

    low: float = -math.inf
    high: float = math.inf
    log: bool = False
    breaks: tuple[float, ...] = ()
    closed: bool = False

    def allows(self, value: float) -> bool:
        """Say whether a value lies in the range.

        Parameters
        ----------
        value : float
            A value of the parameter, in its own unit.

        Returns
        -------
        bool
            True if the value is allowed.

        Examples
        --------
        >>> from wavelens_builder import Parameter
        >>> Parameter(0, 1).allows(0), Parameter(0, 1, closed=True).allows(0)
        (False, True)
        """
        return self.low < value < self.high or (self.closed and value == self.low)

    def __str__(self) -> str:
        if self.closed:
            return f"from {self.low:g} up to, but not including, {self.high:g}"
        return f"strictly between {self.low:g} and {self.high:g}"


@dataclass(frozen=True)
class Inclusive(Parameter):
    """A range with both of its ends."""

    def allows(self, value: float) -> bool:
        return self.low <= value <= self.high

    def __str__(self) -> str:
        return f"from {self.low:g} to {self.high:g}"


def needed(function: Callable[..., Any], coordinates: int) -> list[str]:
    """The arguments after the coordinates that have no default."""
    try:
        rest = list(inspect.signature(function).parameters.values())[coordinates:]
    except (TypeError, ValueError):
        return []
    return [
        p.name for p in rest if p.default is p.empty and p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)
    ]


def check_names(lens: str, parameters: Mapping[str, Parameter], names: Iterable[str]) -> None:
    for name in (name for name in names if name not in parameters):
        raise ParameterError(f"lens {lens!r} has no parameter {name!r}. {suggest(name, parameters)}")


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
        kind = Inclusive if all(each.allows(end) for each in (old, new) for end in (low, high)) else Parameter
        found[name] = kind(low, high, old.log and new.log, breaks, old.allows(low) and new.allows(low))
    return found
