"""A user's formula at fixed parameters: its values, its rounding noise, and how much an error matters."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.errors import ParameterError, SpecError
from wavelens_grids.interface.quantities import in_unit

# Each kind, and the power of length that turns it into a potential.
ORDERS = {"deflection": 1, "potential": 0, "convergence": 2, "density": 3}
_SCALES = {"convergence": "the critical density", "density": "the critical density over your unit of length"}
_STENCIL = np.arange(8.0)
_FOURTH_DIFFERENCES = np.diff(np.eye(8), 4) / math.sqrt(70)


def plain(kind: str, value: Any) -> Any:
    """What a formula returned, with any unit converted away. NumPy would drop the unit unconverted."""
    if not (hasattr(value, "unit") or hasattr(value, "units") or isinstance(value, list | tuple)):
        return value
    try:
        return in_unit(f"a lens's {kind}", value, "")
    except ParameterError as error:
        raise SpecError(
            f"{error}. Divide it by {_SCALES.get(kind, 'your unit of length, or its square')}"
        ) from None


def lever(order: int, x: Any, half: Any) -> Any:
    """The error in ψ that a unit error in a formula makes, over a piece of this centre and half-width."""
    return half * (2 * x) ** (order - 1) if order else 0 * x + 1


@dataclass(frozen=True)
class Formula:
    """For a message, `owner` names the lens, and `written` the kind that this one was derived from."""

    kind: str
    function: Callable[[Any], Any]
    owner: Callable[[], str]
    written: str = ""

    def fault(self, problem: str) -> SpecError:
        return SpecError(f"the {self.written or self.kind} of {self.owner()} {problem}")

    def lever(self, x: Any, half: Any) -> Any:
        return lever(ORDERS[self.kind], x, half)

    def __call__(self, x: Reals) -> Reals:
        """NaN where it is not a real number."""
        try:
            # A formula may write into its argument.
            values = np.asarray(self.function(x.flatten()))
            values = values if values.shape == (x.size,) else np.broadcast_to(values, x.size)
        except Exception as error:
            values = self._one_by_one(x.ravel(), error)
        if values.dtype.kind == "c":
            values = np.where(np.abs(values.imag) <= 1e-9 * (np.abs(values.real) + 1), values.real, np.nan)
        elif values.dtype.kind not in "fiub":
            values = self._one_by_one(x.ravel(), TypeError(f"it returns {values.flat[0]!r:.40}")).real
        return values.astype(float, copy=False).reshape(x.shape)

    def _one_by_one(self, x: Reals, first: Exception) -> Any:
        """For a formula written with `math`, `if` or `quad`."""
        values = np.full(len(x), np.nan, complex)
        for i, point in enumerate(x.tolist()):
            try:
                values[i] = complex(self.function(point))
            except SpecError:
                raise
            except (ArithmeticError, ValueError):
                continue
            except Exception:
                break
        else:
            if np.isfinite(values).any() or (len(x) < 1000 and isinstance(first, TypeError)):
                return values
        raise self.fault(f"fails on a NumPy array of x with {type(first).__name__}: {first}")

    def with_noise(self, x: Reals, half: Reals) -> tuple[Reals, Reals]:
        """Values at a row of x for each piece, and their scatter over steps too short for a feature."""
        if self.written == "density":
            # The projection of a curve has only its rounding.
            return self(x), np.zeros(x.shape)
        values = self(x[..., None] + 1e-4 * half[:, None, None] * _STENCIL)
        noise = np.abs((values - values[..., :1]) @ _FOURTH_DIFFERENCES).max(axis=-1)
        noise[np.isnan(noise)] = np.inf
        # One estimate can be small by chance.
        pairs = np.maximum(noise[:, 1:], noise[:, :-1])
        noise[:, 1:] = pairs
        noise[:, :-1] = np.maximum(noise[:, :-1], pairs)
        return values[..., 0], noise
