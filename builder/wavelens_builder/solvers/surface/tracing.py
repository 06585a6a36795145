"""A user's ψ(x₁, x₂) as a list of steps, found by calling it with stand-ins for its two arrays.

The stand-ins know only analytic operations. Any other raises, and the formula is then fitted instead.
"""

import math
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from wavelens_grids.interface.arrays import Reals
from wavelens_grids.kernel.surface.parts import tape
from wavelens_grids.kernel.surface.parts.tape import ARCTAN, EXP, INVERSE, LOG, POSITIVE, PRODUCT, ROOT, SUM

# The coefficients of 1, x₁, x₂, x₁², x₁x₂ and x₂².
Quadratic = tuple[float, ...]
_FUNCTIONS: dict[int, Callable[[float], float]] = {
    POSITIVE: abs,
    INVERSE: lambda x: 1 / x,
    ROOT: math.sqrt,
    LOG: math.log,
    EXP: math.exp,
    ARCTAN: math.atan,
}
_MOST_STEPS = 5000


class Untraceable(Exception):
    """The formula does something that may not be analytic."""


def _is_definite(q: Quadratic) -> bool:
    return 4 * q[3] * q[5] - q[4] ** 2 > 1e-3 * (q[3] + q[5]) ** 2


def _times(a: Quadratic | None, b: Quadratic | None) -> Quadratic | None:
    if a is None or b is None or any(a[3:]) or any(b[3:]):
        return None
    linear = a[0] * b[1] + a[1] * b[0], a[0] * b[2] + a[2] * b[0]
    return a[0] * b[0], *linear, a[1] * b[1], a[1] * b[2] + a[2] * b[1], a[2] * b[2]


class Recording:
    """The steps so far, and the centres: the points round which an argument can come near 0."""

    def __init__(self) -> None:
        self.steps: list[tuple[float, ...]] = []
        self.centres: dict[tuple[float, ...], tuple[float, ...]] = {}
        lines = (0.0, 1.0, 0.0, 0.0, 0.0, 0.0), (0.0, 0.0, 1.0, 0.0, 0.0, 0.0)
        self.x1, self.x2 = (
            Value(self, i, (0.8341, 0.4727)[i], line, frozenset([line])) for i, line in enumerate(lines)
        )

    def add(
        self, step: tuple[float, ...], sample: float, own: Quadratic | None, sources: frozenset[Quadratic]
    ) -> "Value":
        self.steps.append(step)
        if len(self.steps) > _MOST_STEPS:
            raise Untraceable
        if own and (_is_definite(own) or not any(own[3:])):
            sources = frozenset([own])
        return Value(self, len(self.steps) + 1, sample, own, sources)

    def _add_centre(self, q: Quadratic) -> None:
        c, b1, b2, q11, q12, q22 = (math.copysign(1, q[3]) * each for each in q)
        scale, q12 = (q11 + q22 + math.hypot(q11 - q22, q12)) / 2, q12 / 2
        twice = 2 * (q11 * q22 - q12 * q12)
        x1, x2 = (q12 * b2 - q22 * b1) / twice, (q12 * b1 - q11 * b2) / twice
        core = c + (b1 * x1 + b2 * x2) / 2
        row = x1, x2, q11 / scale, q12 / scale, q22 / scale, core / scale if core > 1e-12 * c else 0.0
        self.centres.setdefault(tuple(round(each, 13) for each in row), row)

    def note_centres(self, sources: frozenset[Quadratic]) -> None:
        """An argument made of powers of several lines can vanish only where they meet."""
        lines = [q[:3] for q in sources if not any(q[3:]) and any(q[1:3])]
        for q in (q for q in sources if any(q[3:])):
            self._add_centre(q)
        if len(lines) > 1:
            rows = np.array(lines) / np.hypot(*np.array(lines).T[1:])[:, None]
            (x1, x2), _, rank, _ = np.linalg.lstsq(rows[:, 1:], -rows[:, 0], rcond=1e-9)
            if rank < 2 or np.abs(rows @ [1, x1, x2]).max() > 1e-9:
                raise Untraceable
            self._add_centre((x1 * x1 + x2 * x2, -2 * x1, -2 * x2, 1.0, 0.0, 1.0))

    def numbers(self, result: "Value") -> Reals:
        """As the kernel takes them, with this value last."""
        steps = [*self.steps, (SUM, result.index, 0, 1.0, 0.0, 0.0)]
        rows = np.ravel([*steps, *self.centres.values()])
        return np.concatenate([[len(steps), len(self.centres)], rows, np.zeros(tape.WORK * (len(steps) + 2))])


def _number(given: Any) -> float:
    if isinstance(given, numbers.Real) or (
        type(given) is np.ndarray and not given.ndim and given.dtype.kind in "fiu"
    ):
        return float(given)
    raise Untraceable


class Value(NDArrayOperatorsMixin):
    """It stands for an array. `sample` is its value at one point, and `quadratic` its polynomial, if any.

    `sources` are the lines and the ellipses that went into it since the last function.
    """

    def __init__(
        self,
        recording: Recording,
        index: int,
        sample: float,
        quadratic: Quadratic | None,
        sources: frozenset[Quadratic],
    ) -> None:
        self._recording, self.index, self.sample = recording, index, sample
        self.quadratic, self.sources = quadratic, sources

    def __array__(self, *_: Any, **__: Any) -> Any:
        raise Untraceable

    __bool__ = __array_function__ = __array__

    def __array_ufunc__(
        self, ufunc: Any, method: str, *inputs: Any, out: Any = None, **options: Any
    ) -> "Value":
        if method != "__call__" or options or ufunc not in _UFUNCS or (out and not isinstance(out[0], Value)):
            raise Untraceable
        result = _UFUNCS[ufunc](*(each if isinstance(each, Value) else _number(each) for each in inputs))
        if out:
            vars(out[0]).update(vars(result))
        return out[0] if out else result

    def sum(self, p: float, other: "Value | float", q: float = 1.0) -> "Value":
        """p·self + q·other."""
        b, q, c = (other, q, 0.0) if isinstance(other, Value) else (self, 0.0, q * other)
        own = None
        if self.quadratic and b.quadratic:
            first, *rest = (p * one + q * two for one, two in zip(self.quadratic, b.quadratic, strict=True))
            own = first + c, *rest
        step, sample = (SUM, self.index, b.index, p, q, c), p * self.sample + q * b.sample + c
        return self._recording.add(step, sample, own, self.sources | b.sources)

    def times(self, other: "Value | float") -> "Value":
        if not isinstance(other, Value):
            return self.sum(other, 0.0)
        step, own = (PRODUCT, self.index, other.index, 0, 0, 0), _times(self.quadratic, other.quadratic)
        return self._recording.add(step, self.sample * other.sample, own, self.sources | other.sources)

    def apply(self, kind: int) -> "Value":
        if self.sample < 0 and kind in (POSITIVE, INVERSE):
            return self.times(-1.0).apply(kind).times(1.0 if kind == POSITIVE else -1.0)
        self._recording.note_centres(self.sources)
        return self._recording.add(
            (kind, self.index, 0, 0, 0, 0), _FUNCTIONS[kind](self.sample), None, frozenset()
        )

    def power(self, n: float) -> "Value":
        if n < 0:
            return self.apply(INVERSE).power(-n)
        if n in (0, 0.5, 1):
            return self.apply(ROOT) if n == 0.5 else self.sum(n, 1 - n)
        if n % 1 or n > 16:
            return self.apply(LOG).times(n).apply(EXP)
        half = self.power(n // 2) if n > 3 else self
        return half.times(half).times(self) if n % 2 else half.times(half)


def _arcsinh(a: Value) -> Value:
    return a.times(a).sum(1, 1.0).apply(ROOT).sum(1, a).apply(LOG)


_UFUNCS: dict[Any, Callable[..., Value]] = {
    np.add: lambda a, b: a.sum(1, b) if isinstance(a, Value) else b.sum(1, a),
    np.subtract: lambda a, b: a.sum(1, b, -1) if isinstance(a, Value) else b.sum(-1, a),
    np.multiply: lambda a, b: a.times(b) if isinstance(a, Value) else b.times(a),
    np.divide: lambda a, b: b.apply(INVERSE).times(a) if isinstance(b, Value) else a.times(1 / b),
    np.power: lambda a, b: a.power(_number(b)) if isinstance(a, Value) else b.times(math.log(a)).apply(EXP),
    np.hypot: lambda a, b: (a * a + b * b).apply(ROOT),
    np.negative: lambda a: a.times(-1.0),
    np.positive: lambda a: a.times(1.0),
    np.square: lambda a: a.times(a),
    np.absolute: lambda a: a.apply(POSITIVE),
    np.reciprocal: lambda a: a.apply(INVERSE),
    np.sqrt: lambda a: a.apply(ROOT),
    np.cbrt: lambda a: a.power(1 / 3),
    np.log: lambda a: a.apply(LOG),
    np.log10: lambda a: a.apply(LOG).times(1 / math.log(10)),
    np.log1p: lambda a: a.sum(1, 1.0).apply(LOG),
    np.exp: lambda a: a.apply(EXP),
    np.expm1: lambda a: a.apply(EXP).sum(1, -1.0),
    np.arctan: lambda a: a.apply(ARCTAN),
    np.arctanh: lambda a: (a.sum(1, 1.0).apply(LOG) - a.sum(-1, 1.0).apply(LOG)).times(0.5),
    np.arcsinh: _arcsinh,
}


def trace(function: Callable[[Any, Any], Any]) -> tuple[Recording, Value] | None:
    """None if the formula cannot be followed, for whatever reason."""
    recording = Recording()
    try:
        result = function(recording.x1.times(1.0), recording.x2.times(1.0))
    except Exception:
        return None
    return (recording, result) if isinstance(result, Value) else None
