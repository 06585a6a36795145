"""One request for F, checked against the limits before any array is made."""

import dataclasses
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from wavelens_grids.interface import ranges
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.errors import ParameterError, suggest
from wavelens_grids.interface.protocol import GRID_FIELDS, Limits, TooLargeError
from wavelens_grids.interface.units import W_PER_MASS_HZ
from wavelens_server.fields import TEXT_FIELDS, Fields, as_numbers, as_text

_REMEMBERED_COUNT = 2**15
_FORMS = "give w; or w_min, w_max and n; or MLz with f; or MLz with f_min, f_max and delta_f"


@dataclass(frozen=True)
class Call:
    """`frequencies` makes w, or f if there is a `mass`."""

    table: Amplifier
    frequencies: Callable[[], Reals]
    mass: float | Reals | None
    parameters: dict[str, Any]
    count: int
    batch: int

    def evaluate(self) -> tuple[Reals, Complexes]:
        x = self.frequencies()
        if self.mass is None:
            return x, self.table.amplification(x, **self.parameters)
        values = self.table.transfer(x, self.mass, **self.parameters)
        return x, np.conjugate(values, out=values)

    def columns(self, x: Reals, values: Complexes) -> dict[str, Reals]:
        """The arrays of a JSON reply."""
        if self.mass is None:
            return {"w": x, "re": values.real, "im": values.imag}
        w = np.multiply.outer(W_PER_MASS_HZ * np.asarray(self.mass), x)
        return {
            "f": x,
            "w": np.broadcast_to(w, values.shape) if np.ndim(self.mass) else w,
            "re": values.real,
            "im": values.imag,
        }


@functools.lru_cache(maxsize=64)
def _remembered(make: Callable[..., Reals], *arguments: Any) -> Reals:
    return make(*arguments)


def _grid(count: float, make: Callable[..., Reals], *arguments: Any) -> tuple[Callable[[], Reals], float]:
    """A sampler asks for one grid again and again, and making it takes as long as computing F."""
    maker = functools.partial(_remembered, make) if count <= _REMEMBERED_COUNT else make
    return functools.partial(maker, *arguments), count


def _scalar(fields: Fields, name: str) -> float:
    if type(value := fields[name]) not in (int, float):
        raise ParameterError(f"{name} must be one number")
    return float(value)


def _frequencies(fields: Fields) -> tuple[Callable[[], Reals], float]:
    given = {name for name in GRID_FIELDS if name in fields}
    if given in ({"w"}, {"f", "MLz"}):
        name = "w" if "w" in given else "f"
        listed = np.atleast_1d(as_numbers(name, fields[name]))
        # An empty row takes room in the reply too.
        return lambda: listed, math.prod(filter(None, listed.shape)) if len(listed) else 0
    if given - {"spacing"} == {"w_min", "w_max", "n"}:
        n = ranges.check_count(_scalar(fields, "n"))
        spacing = as_text("spacing", fields.get("spacing", "log"))[:100].lower()
        return _grid(n, ranges.spaced, "w", _scalar(fields, "w_min"), _scalar(fields, "w_max"), n, spacing)
    if given == {"MLz", "f_min", "f_max", "delta_f"}:
        steps = [_scalar(fields, name) for name in ("f_min", "f_max", "delta_f")]
        return _grid(ranges.count_steps(*steps), ranges.stepped, *steps)
    found = (
        f"{', '.join(sorted(given))} does not define the frequencies"
        if given
        else "the frequencies are missing"
    )
    raise ParameterError(f"{found}: {_FORMS}")


def _batch_size(varying: dict[str, Any]) -> int:
    lengths = {
        name: np.shape(value)
        for name, value in varying.items()
        if type(value) is not float and np.ndim(value)
    }
    if len(set(lengths.values())) > 1 or any(len(shape) > 1 for shape in lengths.values()):
        shapes = ", ".join(f"{name} has shape {shape}" for name, shape in lengths.items())
        raise ParameterError(f"parameter arrays must be flat and have the same length, but {shapes}")
    return next(iter(lengths.values()), (1,))[0]


def _scaled(limits: Limits, table: Amplifier) -> Limits:
    """So that the largest request takes about as long as it may for a fitted table."""
    per_value, per_set = table.cost
    if per_value == 1:
        return limits
    batch = max(min(limits.batch, 8 * limits.values // per_set), 1)
    return dataclasses.replace(
        limits, batch=batch, values=max(limits.values // per_value, min(limits.frequencies, limits.values))
    )


def interpret(table: Amplifier, fields: Fields, limits: Limits) -> Call:
    parameters = {
        name: value for name, value in fields.items() if name not in GRID_FIELDS and name not in TEXT_FIELDS
    }
    for name in parameters.keys() - table.parameters:
        hint = suggest(name, [*table.parameters, *GRID_FIELDS, "version"])
        raise ParameterError(f"table {table.name!r} has no parameter {name[:100]!r}. {hint}")
    frequencies, count = _frequencies(fields)
    if "MLz" in fields:
        parameters["MLz"] = fields["MLz"]
    parameters = {
        name: value if type(value) is float else as_numbers(name, value) for name, value in parameters.items()
    }
    batch, limits = _batch_size(parameters), _scaled(limits, table)
    for size, limit, what in (
        (count, limits.frequencies, "frequencies"),
        (batch, limits.batch, "parameter sets"),
        (
            count * batch if count < math.inf else count,
            limits.values,
            "values (frequencies times parameter sets)",
        ),
    ):
        if size > limit:
            error = TooLargeError(
                f"the request asks for {size:.9g} {what}, and the limit is {limit}: split the call"
            )
            error.limits = limits
            raise error
    return Call(table, frequencies, parameters.pop("MLz", None), parameters, int(count), batch)
