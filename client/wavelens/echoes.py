"""Whether a lens's echoes lie inside the data. A Fourier transform would wrap any other round."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from wavelens.forks import no_fork
from wavelens_grids.interface.amplifier import ECHO_FLOOR, Amplifier
from wavelens_grids.interface.arrays import Array, Reals
from wavelens_grids.interface.checks import as_number
from wavelens_grids.interface.errors import DomainError
from wavelens_grids.interface.units import W_PER_MASS_HZ
from wavelens_grids.interface.with_span import WithSpan

# Seconds for a signal to cross the Earth's radius.
CROSSING = 0.021275
# A merger this few seconds into the data is only a stand-in, as for a time that is marginalised.
STAND_IN = 0.1
# At least one for each octave of any band.
_BOUND_POINTS = 64


class EchoWrapWarning(DomainError, UserWarning):
    """The error for an echo that falls outside the segment of data.

    A Fourier transform treats the segment as periodic, so the echo would appear at the wrong time. Use data
    that go on for longer after the merger, or lower the priors on MLz and y. `table.last_echo` gives the
    delay. This is a `DomainError`. It is always raised, whatever the filters on warnings.
    """


def describe(parameters: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {value:.4g}" for name, value in parameters.items())


def support(strains: Sequence[Array]) -> slice:
    """Where any strain is not zero."""
    active = strains[0] != 0
    for strain in strains[1:]:
        active |= strain != 0
    if not active.any():
        return slice(0, 0)
    return slice(int(active.argmax()), len(active) - int(active[::-1].argmax()))


def echo_in_band(
    table: Amplifier, f_min: float, f_max: float, parameters: Mapping[str, Any], floor: float = ECHO_FLOOR
) -> float:
    """`table.last_echo`, over as much of the band as the table covers."""
    if not (scale := W_PER_MASS_HZ * as_number("MLz", parameters["MLz"])) > 0:
        return table.last_echo(f_min, f_max, floor=floor, **parameters)
    low, high = table.domain["w"]
    f_min, f_max = max(f_min, low / scale * (1 + 1e-12)), min(f_max, high / scale * (1 - 1e-12))
    return table.last_echo(f_min, f_max, floor=floor, **parameters) if f_min <= f_max else 0.0


def period(f: Any, xp: Any = np) -> Any:
    """The seconds of data whose Fourier transform has these frequencies, or ∞ if there are no such data."""
    if f.ndim != 1 or len(f) < 3:
        return math.inf
    step = (f[-1] - f[0]) / (len(f) - 1)
    places = f / (step := xp.where(step > 0, step, np.nan))
    misses = places - xp.round(places[0]) - np.arange(len(f))
    return xp.where(xp.abs(misses).max() < 1e-6, 1 / step, math.inf)


class Segment(NamedTuple):
    """Seconds of data: in all, and before and after the merger, if its place is known."""

    duration: float
    before: float = math.inf
    after: float = math.inf

    @classmethod
    def around(cls, duration: float, earliest: float, latest: float, slack: float = CROSSING) -> "Segment":
        """For a merger between two times from the start of the data, give or take `slack` in a detector."""
        if not (latest > STAND_IN and earliest < duration):
            return cls(duration)
        return cls(duration, max(earliest - slack, slack), max(duration - latest - slack, slack))


class Echoes:
    """Those of one lens, for signals with these strains. A `bound` on their span in seconds saves work."""

    # Seconds from t = 0 to the merger in the strains, for a model that does not put it at 0.
    origin = 0.0

    def __init__(
        self,
        table: Amplifier,
        lens: Mapping[str, Any],
        f: Reals,
        strains: Sequence[Array],
        bound: float = math.inf,
    ) -> None:
        self.table, self.lens, self._f, self._strains, self.bound = table, lens, f, strains, bound
        self._span: tuple[float, float] | None = None

    def band(self) -> Reals:
        """The lowest and the highest |f| above 0 that hold any signal. With none, they are out of order."""
        f = np.abs(self._f[support(self._strains)])
        return np.array([f.min(where=f > 0, initial=math.inf), f.max(initial=0)])

    def span(self) -> tuple[float, float]:
        """Seconds by which the first comes before the main image, and the last after it."""
        if self._span is None:
            low, high = self.band()
            with no_fork():
                first = self.table.first_echo(**self.lens) if self.table.has_early_echoes else 0.0
                self._span = first, echo_in_band(self.table, low, high, self.lens)
        return self._span

    def excess(self, segment: Segment) -> float:
        """Seconds by which they overrun the segment. It is negative if they fit."""
        first, last = self.span()
        return max(first - segment.before, last - segment.after, first + last - segment.duration)

    def _solve_for_bound(self) -> None:
        """That takes one solution, and `span` takes several."""
        low, high = self.band()
        if low < high:
            f, ones = np.geomspace(low, high, _BOUND_POINTS), np.ones(_BOUND_POINTS, complex)
            with no_fork():
                bound = self.table.multiply(f, ones, ones[:0], self.lens)
            self.bound = math.inf if bound is None else bound

    def require(self, segment: Segment, context: str = "") -> None:
        """Raise unless they fit."""
        if self.bound == math.inf and isinstance(self.table, WithSpan):
            self._solve_for_bound()
        if self.bound <= min(segment) or self.excess(segment) <= 0:
            return
        first, last = self.span()
        if last > segment.after:
            fault = f"an echo arrives {last:.4g} s after the merger, but the data end {segment.after:.3g} s"
            fault, cure = fault + " after it", "Use data that end later, or narrow the prior on the time,"
        elif first > segment.before:
            fault = f"an image arrives {first:.4g} s before the merger, but the data start"
            fault, cure = fault + f" {segment.before:.3g} s before it", "Use data that start earlier,"
        else:
            fault = f"an echo arrives {first + last:.4g} s after the first image, but the segment lasts"
            fault, cure = fault + f" {segment.duration:.4g} s", "Lengthen the segment,"
        raise EchoWrapWarning(
            f"{context}at {describe(self.lens)}, {fault}, so it would wrap round. {cure} or lower MLz and y"
        )
