"""The numbers that define a sum, each of which may instead be the name of a parameter."""

from typing import Any

from wavelens_builder.lenses.parameters import Inclusive, Parameter
from wavelens_builder.lenses.terms import Source
from wavelens_grids.interface.checks import as_number
from wavelens_grids.interface.errors import DomainError, SpecError
from wavelens_grids.sums.parts import LEAST_AXIS_RATIO

ANY, POSITIVE, NOT_NEGATIVE = Parameter(), Parameter(low=0, log=True), Parameter(low=0, closed=True)
AXIS_RATIO = Inclusive(LEAST_AXIS_RATIO, 1)
Named = list[tuple[str, Parameter]]


def sources(*given: tuple[str, Any, Parameter]) -> tuple[tuple[Source, ...], Named]:
    """From triples of (what to call it in a message, a number or a name, its range).

    Also the new parameters.
    """
    found: list[Source] = []
    for label, value, allowed in given:
        if not isinstance(value, str):
            if not allowed.allows(value := float(as_number(label, value))):
                raise DomainError(f"{label} = {value!r} is out of range: it must lie {allowed}")
        elif not value.isidentifier():
            raise SpecError(
                f"{label} = {value!r:.60} is neither a number nor a name that a parameter can have"
            )
        found.append(str(value) if isinstance(value, str) else value)
    return tuple(found), [
        (name, each[2]) for name, each in zip(found, given, strict=True) if isinstance(name, str)
    ]
